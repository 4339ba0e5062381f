import { z } from 'zod'
import { parse } from '../../client/core/wire.js'
import { decisionHeaders } from './headers.js'
import type { FacilitatorAdapter, VerifyContext } from './types.js'
import { requestSchema, statusOf, x402 } from './x402.js'

const offerSchema = requestSchema.shape.paymentRequirements
const choiceSchema = z.looseObject({ network: z.unknown().optional() })

const atxpSchema = z.object({
  payload: choiceSchema.extend({ x402Version: z.number(), accepted: choiceSchema.optional() }),
  // One offer, or the merchant's whole challenge.
  paymentRequirements: z.union([
    offerSchema.transform((offer) => [offer] as const),
    z.object({ accepts: z.tuple([offerSchema], offerSchema) }).transform(({ accepts }) => accepts),
  ]),
})

function parseRequest(body: unknown): VerifyContext {
  const { payload, paymentRequirements: offers } = parse(atxpSchema, body, 'request')
  const choice = payload.accepted ?? payload
  // The payer's copy only picks among the merchant's offers.
  const chosen = offers.find((offer) =>
    ['scheme', 'network', 'asset', 'payTo'].every(
      (field) => choice[field] === undefined || choice[field] === offer[field],
    ),
  )
  return {
    x402Version: payload.x402Version,
    paymentPayload: payload,
    paymentRequirements: chosen ?? offers[0],
  }
}

/** ATXP's `/verify/x402` and `/settle/x402`, which carry x402 in bodies of their own. */
export const atxp: FacilitatorAdapter = {
  ...x402,
  protocol: 'atxp',
  subpaths: ['x402'],
  parseRequest,

  formatChallenge(verdict, context) {
    if ('verified' in verdict) {
      const body = { valid: true, ...verdict.verified }
      return { status: 200, headers: decisionHeaders(context), body }
    }
    const { refusal } = verdict
    const body = { valid: false, ...refusal }
    return { status: statusOf(refusal, 200), headers: decisionHeaders(context, refusal), body }
  },

  formatSettlement(settlement, context) {
    if ('settled' in settlement) {
      const { transaction, amount, ...more } = settlement.settled
      const body = { txHash: transaction, settledAmount: amount, ...more }
      return { status: 200, headers: decisionHeaders(context), body }
    }
    const { refusal, transaction } = settlement
    const body = { ...refusal, network: context.paymentRequirements.network, transaction }
    // ATXP's merchants take any status 2xx for a settled payment, whatever the body says.
    return { status: statusOf(refusal, 402), headers: decisionHeaders(context, refusal), body }
  },
}
