import { z } from 'zod'
import { InputError } from '../../../client/core/errors.js'
import { type Currency, parseAmount } from '../../../client/core/money.js'
import { DAY, HOUR } from '../../../client/core/time.js'
import { parse } from '../../../client/core/wire.js'
import { stateFolder } from '../../../client/files/state.js'
import { USES } from '../protocol/offer.js'
import { httpUrl, label, withoutSlash } from '../protocol/wire.js'
import type { RampOptions } from './types.js'

const decimal = z.union([z.string(), z.number()]).transform(String).optional()
const milliseconds = z.int32().min(1)

/** Strict, so that a misspelt or misplaced limit is not a missing one. */
const schema = z.strictObject({
  licenseId: label
    .regex(/^[!#-[\]-~]+$/, 'expected ASCII without spaces, quotes or backslashes')
    .optional(),
  stateFolder: z
    .string()
    .min(1)
    .default(() => stateFolder('ramp')),
  budget: z
    .strictObject({
      maxPerRequest: decimal,
      maxPerSession: decimal,
      maxPerPeriod: decimal,
      period: z
        .int()
        .min(1)
        .default(30 * DAY),
      scope: label.optional(),
      currency: label.optional(),
    })
    .prefault({}),
  exchanges: z.array(httpUrl.transform((url) => withoutSlash(new URL(url).href))).default([]),
  preferredExchanges: z.array(z.string().transform(withoutSlash)).default([]),
  discovery: z
    .strictObject({
      autoDiscover: z.boolean().default(true),
      fallbackOn403: z.boolean().default(true),
      cacheMs: z
        .int()
        .min(0)
        .default(HOUR * 1000),
    })
    .prefault({}),
  requester: z
    .strictObject({
      id: label.optional(),
      domain: label.optional(),
      name: label.optional(),
      intendedUse: z.array(z.enum(USES)).min(1).default(['ai_input']),
      userType: label.optional(),
      country: label.optional(),
    })
    .prefault({}),
  verifyAttestations: z.boolean().default(true),
  verifiers: z.array(httpUrl).default([]),
  maxAttestationAge: z
    .int()
    .min(1)
    .default(30 * DAY),
  autoReport: z.boolean().default(true),
  autoDispute: z.boolean().default(false),
  http: z
    .strictObject({
      rpcTimeoutMs: milliseconds.default(5_000),
      fetchTimeoutMs: milliseconds.default(30_000),
      maxRetries: z.int().min(0).max(10).default(2),
      maxContentBytes: z
        .int()
        .min(1)
        .default(32 * 1024 * 1024),
      allow: z.array(z.string()).default([]),
      fetch: z.custom<typeof fetch>((value) => typeof value === 'function').optional(),
    })
    .prefault({}),
})

export interface Settings extends z.output<typeof schema> {
  readonly currency: Currency
  readonly canPay: boolean
  readonly limits: Partial<Record<'request' | 'session' | 'period', bigint>>
}

/** @throws InputError */
export function settingsOf<Signer>(options: RampOptions<Signer>): Settings {
  const { signingKey, agent, paymentDisputes, onError, ...plain } = options
  const settings = parse(schema, plain, 'RAMP options')
  const { symbol, decimals } = agent?.grant.token ?? { symbol: 'USDC', decimals: 6 }
  const { budget } = settings
  const currency = { symbol: budget.currency ?? (symbol === 'USDC' ? 'USD' : symbol), decimals }
  if (paymentDisputes && !agent) throw new InputError('paymentDisputes needs an agent')
  const [request, session, period] = [
    budget.maxPerRequest,
    budget.maxPerSession,
    budget.maxPerPeriod,
  ].map((limit) => (limit === undefined ? undefined : parseAmount(limit, currency)))
  return { ...settings, currency, canPay: !!agent, limits: { request, session, period } }
}
