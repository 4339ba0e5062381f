import { z } from 'zod'
import { InputError } from '../../../client/core/errors.js'
import { MAX_DECIMALS, parseAmount } from '../../../client/core/money.js'
import { DAY, HOUR, MINUTE } from '../../../client/core/time.js'
import { parse } from '../../../client/core/wire.js'
import type { Log } from '../../../facilitators/http/log.js'
import type { MerchantOptions } from '../../../facilitators/merchant/types.js'

export interface Scope {
  /** Such as `weather:read`. */
  readonly id: string
  readonly description: string
  /** Of one call, in each accepted token, such as `'0.01'`. */
  readonly price?: string
  /** For one agent, such as `'100/1h'`. The door's own limit holds as well. */
  readonly rateLimit?: string
}

/** An agent that has proved its key. All else is its own claim. */
export interface Applicant {
  /** Ed25519, in base64. */
  readonly publicKey: string
  readonly scopes: readonly string[]
  readonly metadata: Readonly<Record<string, string>>
  readonly wallet?: string
}

export interface AgentDoorOptions {
  readonly name: string
  readonly description?: string
  readonly docsUrl?: string
  readonly supportEmail?: string
  readonly companionProtocols?: Readonly<Record<string, string | boolean>>
  readonly scopes: readonly Scope[]
  /** How priced scopes are paid for. */
  readonly payment?: MerchantOptions
  /** The most that one agent may buy, such as `'10/1d'`. */
  readonly spendingCap?: string
  /** Calls of one agent: `'1000/1h'` by default. */
  readonly rateLimit?: string
  /** Registrations from one address: `'10/1h'` by default. */
  readonly registrationLimit?: string
  /** Which of its scopes an applicant gets: by default all. With none, it is refused. */
  readonly admit?: (applicant: Applicant) => readonly string[] | Promise<readonly string[]>
  /** An SQLite file, `:memory:`, or a `postgres://` URL. `agentdoor.db` by default. */
  readonly database?: string
  /** Signs tokens: at least 32 characters. By default random, so that a restart ends all tokens. */
  readonly secret?: string
  /** A token's life: 3,600 by default. */
  readonly tokenSeconds?: number
  /** API keys start with `agk_live_`, the default, or `agk_test_`. */
  readonly mode?: 'live' | 'test'
  /** How many proxies of yours append to `X-Forwarded-For`. */
  readonly trustedProxies?: number
  readonly log?: Log
}

/** At most `most` in each fixed window of `seconds`. */
export interface Limit {
  readonly most: bigint
  readonly seconds: number
  /** As it was written, such as `10/1h`. */
  readonly text: string
}

const UNITS: Readonly<Record<string, number>> = { s: 1, m: MINUTE, h: HOUR, d: DAY }

/** A price or a cap in one unit that is fine enough for every token. */
export function unitsOf(amount: string): bigint {
  return parseAmount(amount, { symbol: 'a token', decimals: MAX_DECIMALS })
}

function limit(
  amount: RegExp,
  read: (text: string) => bigint,
  example: string,
): z.ZodType<Limit, string> {
  const form = new RegExp(`^(${amount.source})/([1-9]\\d{0,4})([smhd])$`)
  return z
    .string()
    .regex(form, `expected a limit such as ${example}, with a window in s, m, h or d`)
    .transform((text) => {
      const [, most = '', count, unit = ''] = form.exec(text) ?? []
      return { most: read(most), seconds: Number(count) * (UNITS[unit] ?? 0), text }
    })
}

const rate = limit(/[1-9]\d{0,11}/, BigInt, '100/1h')

const scope = z.strictObject({
  id: z.string().regex(/^[\w.:/-]{1,64}$/, 'expected up to 64 letters, digits and _ . : / -'),
  description: z.string(),
  price: z.string("write a price as a string, such as '0.25'").optional(),
  rateLimit: rate.optional(),
})

const schema = z.strictObject({
  name: z.string().min(1),
  description: z.string().optional(),
  docsUrl: z.string().optional(),
  supportEmail: z.string().optional(),
  companionProtocols: z.record(z.string(), z.union([z.string(), z.boolean()])).optional(),
  scopes: z
    .array(scope)
    .min(1)
    .max(64)
    .refine((all) => new Set(all.map(({ id }) => id)).size === all.length, 'an id comes twice'),
  payment: z.custom<MerchantOptions>().optional(),
  spendingCap: limit(/\d{1,20}(?:\.\d{1,24})?/, unitsOf, '2.50/1d').optional(),
  rateLimit: rate.prefault('1000/1h'),
  registrationLimit: rate.prefault('10/1h'),
  admit: z.custom<AgentDoorOptions['admit']>((value) => typeof value === 'function').optional(),
  database: z.string().default('agentdoor.db'),
  secret: z.string().min(32).optional(),
  tokenSeconds: z.int().min(MINUTE).max(DAY).default(HOUR),
  mode: z.enum(['live', 'test']).default('live'),
  trustedProxies: z.int().min(0).default(0),
  log: z.custom<Log>().optional(),
})

export type Settings = z.output<typeof schema>

/** @throws InputError */
export function settingsOf(options: AgentDoorOptions): Settings {
  const settings = parse(schema, options, 'AgentDoor options')
  const { scopes, payment, spendingCap, database, secret } = settings
  for (const { id, price } of scopes) {
    if (price === undefined) continue
    if (!payment) throw new InputError(`the scope ${id} has a price, so \`payment\` is needed`)
    if (spendingCap && unitsOf(price) > spendingCap.most) {
      throw new InputError(`one call of ${id} costs more than the spending cap`)
    }
  }
  if (database.includes('://') && !secret) {
    throw new InputError(
      "instances that share a database need a `secret` to take each other's tokens",
    )
  }
  return settings
}
