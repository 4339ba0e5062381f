import { z } from 'zod'
import { offerSchema } from '../client/agent/offers.js'
import type { Chain } from '../client/chain/chain.js'
import type { Claim, Relayer } from '../client/chain/relayer.js'
import { InputError, quote } from '../client/core/errors.js'
import { canonicalAddress } from '../client/core/family.js'
import { parse } from '../client/core/wire.js'
import { Mismatch } from './refusal.js'

/** What a body must have for there to be an x402 answer to it. */
export const requestSchema = z.object({
  x402Version: z.number(),
  paymentPayload: z.object({ payload: z.unknown().optional() }),
  paymentRequirements: z.looseObject({ scheme: z.string(), network: z.string().max(64) }),
})

export type X402Request = z.output<typeof requestSchema>

export interface Network {
  readonly chain: Chain
  readonly relayer: Relayer
}

/** A payment that meets the merchant's offer. Whether the gate allows it is still open. */
export interface Matched extends Claim {
  readonly relayer: Relayer
  readonly payload: unknown
  /** Whether the offer asks for the payment to count towards the payee's reputation. */
  readonly record: boolean
  /** The owner, whose tokens move. */
  readonly payer?: string
}

function demand(holds: boolean, reason: string, message: string): asserts holds {
  if (!holds) throw new Mismatch(reason, message)
}

function readOffer(requirements: unknown): z.output<typeof offerSchema> & { rater?: string } {
  try {
    const offer = parse(offerSchema, requirements, 'payment requirements')
    const address = (spelling: string): string => canonicalAddress(offer.network, spelling)
    return {
      ...offer,
      asset: address(offer.asset),
      payTo: address(offer.payTo),
      rater: offer.extra?.rater ? address(offer.extra.rater) : undefined,
    }
  } catch (error) {
    throw error instanceof InputError
      ? new Mismatch('invalid_payment_requirements', error.message)
      : error
  }
}

/** Holds the payment against the merchant's requirements, never against the agent's copy of them. */
export async function match(networks: readonly Network[], request: X402Request): Promise<Matched> {
  const { x402Version, paymentPayload, paymentRequirements } = request
  demand(x402Version === 2, 'invalid_x402_version', 'only x402 version 2 is served')
  demand(
    paymentRequirements.scheme === 'exact',
    'unsupported_scheme',
    'only the exact scheme is served',
  )
  const network = networks.find(({ chain }) => chain.network === paymentRequirements.network)
  demand(
    network !== undefined,
    'invalid_network',
    `${quote(paymentRequirements.network)} is not served`,
  )
  const { asset, amount, payTo, extra, rater } = readOffer(paymentRequirements)

  const { chain, relayer } = network
  // Ahead of the payment, which on Solana would be unreadable for naming that rater.
  demand(
    rater === undefined || rater === relayer.extra.rater,
    'rater_mismatch',
    `${rater} is not this facilitator's rater`,
  )
  const claim = relayer.read(paymentPayload.payload)
  const { payment } = claim
  demand(
    payment.payee === payTo,
    'recipient_mismatch',
    `the payment is to ${payment.payee}, not ${payTo}`,
  )
  demand(
    payment.amount === amount,
    'amount_mismatch',
    `the payment is of ${payment.amount}, not ${amount}`,
  )
  const { signed } = claim
  demand(
    !signed || extra?.memo === undefined || signed.memo === extra.memo,
    'memo_mismatch',
    "the payment lacks the offer's memo",
  )
  const record = rater !== undefined
  demand(
    !signed || signed.recorded === record,
    'rater_mismatch',
    'the payment must be recorded if the offer names a rater, and only then',
  )

  // A reclaimed grant has no token left to compare, and the gate denies its payments.
  const { terms } = await chain.grant(payment.grant)
  demand(
    !terms || terms.token === asset,
    'asset_mismatch',
    `the grant pays in ${terms?.token}, not ${asset}`,
  )
  return { ...claim, relayer, record, payload: paymentPayload.payload, payer: terms?.owner }
}
