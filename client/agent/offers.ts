import { z } from 'zod'
import type { SignOptions } from '../chain/chain.js'
import type { FloatOffer } from '../chain/float.js'
import { checkAmount } from '../chain/payment.js'
import { InputError, quote } from '../core/errors.js'
import { canonicalAddress } from '../core/family.js'
import { formatAmount } from '../core/money.js'
import { parse, uint } from '../core/wire.js'
import { NoUsableOfferError } from './errors.js'
import type { Payer, PaymentRequest } from './payer.js'

// Whatever time a merchant allows, a payment stays valid for this long, in seconds.
const SHORTEST_VALIDITY = 30
const LONGEST_VALIDITY = 600

const headSchema = z.object({ scheme: z.string(), network: z.string() })

/** x402's `PaymentRequirements`, as far as the gate needs them. */
export const offerSchema = headSchema.extend({
  asset: z.string(),
  amount: uint,
  payTo: z.string(),
  maxTimeoutSeconds: z.number(),
  extra: z
    .object({
      gate: z.string().optional(),
      gates: z.string().optional(),
      feePayer: z.string().optional(),
      memo: z.string().optional(),
      rater: z.string().optional(),
      name: z.string().optional(),
      version: z.string().optional(),
      assetTransferMethod: z.string().optional(),
    })
    .nullish(),
})

type Purse = Pick<Payer<unknown>, 'chain' | 'grant'>

export interface Offer {
  /** As the merchant wrote it. */
  readonly accepted: unknown
  readonly request: PaymentRequest
  readonly options: SignOptions & FloatOffer
  /** Whether it can be paid only from the float, because it does not name the gate. */
  readonly fromFloat: boolean
  /** Whether the float could pay it. */
  readonly fitsFloat: boolean
}

/** The gates that an offer's or a facilitator's `extra` names. */
export function gatesIn(extra?: { gate?: string; gates?: string } | null): string[] {
  return [extra?.gate, ...(extra?.gates?.split(',', 8) ?? [])].flatMap((gate) => gate || [])
}

function readOffer(accepted: unknown, { chain, grant }: Purse, maxAmount?: bigint): Offer {
  const { terms, gate, token } = grant
  const { scheme, network } = parse(headSchema, accepted, 'offer')
  if (network !== terms.network) throw new InputError(`one is on ${quote(network)}`)
  if (scheme !== 'exact') throw new InputError(`one has the scheme ${quote(scheme)}`)
  const { asset, amount, payTo, maxTimeoutSeconds, extra } = parse(offerSchema, accepted, 'offer')
  const address = (spelling: string): string => canonicalAddress(network, spelling)
  if (address(asset) !== terms.token) throw new InputError(`one is in the token ${address(asset)}`)
  const served = [gate, ...(chain.laterGates ?? [])]
  const fromFloat = !gatesIn(extra).some((named) => served.includes(address(named)))
  if (fromFloat && !terms.float) {
    throw new InputError(
      `one does not name the gate ${gate} in its extra, and the grant has no float`,
    )
  }
  if (maxAmount !== undefined && amount > maxAmount) {
    throw new InputError(
      `one costs ${formatAmount(amount, token)}, over the ${formatAmount(maxAmount, token)} allowed`,
    )
  }
  // The agent's one signature would count for these roles too.
  const [feePayer, rater] = [extra?.feePayer, extra?.rater].map((role) =>
    role ? address(role) : undefined,
  )
  if (feePayer === terms.agent || rater === terms.agent)
    throw new InputError('one names the agent as its fee payer or rater')
  const validFor = Math.min(
    Math.max(Math.ceil(maxTimeoutSeconds), SHORTEST_VALIDITY),
    LONGEST_VALIDITY,
  )
  const { memo, name, version, assetTransferMethod: method = 'eip3009' } = extra ?? {}
  const options = { feePayer, rater, memo, name, version, validFor }
  const fault =
    method === 'eip3009' ? chain.float.faultOf(options) : `transfers by ${quote(method)}`
  if (fromFloat && fault) throw new InputError(`one ${fault}`)
  return {
    accepted,
    request: { payee: address(payTo), amount: checkAmount(network, amount) },
    options,
    fromFloat,
    fitsFloat: !!terms.float && !fault,
  }
}

/** Of the offers that the grant can pay: to a listed payee, then through the gate, then the cheapest. */
export function chooseOffer(accepts: readonly unknown[], purse: Purse, maxAmount?: bigint): Offer {
  const { grant } = purse
  const faults = new Set<string>()
  const offers = accepts.flatMap((accepted) => {
    try {
      return [readOffer(accepted, purse, maxAmount)]
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      faults.add(error.message)
      return []
    }
  })
  offers.sort(
    (one, other) =>
      Number(one.fromFloat) - Number(other.fromFloat) ||
      Number(one.request.amount - other.request.amount),
  )
  const offer =
    offers.find(
      ({ request }) => grant.payees === 'anyone' || grant.payees.includes(request.payee),
    ) ?? offers[0]
  if (offer) return offer
  const why = [...faults].slice(0, 8).join('; ') || 'there are none'
  throw new NoUsableOfferError(
    `no offer can be paid in ${grant.token.symbol} on ${grant.terms.network}: ${why}`,
  )
}
