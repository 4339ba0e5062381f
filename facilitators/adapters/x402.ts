import { z } from 'zod'
import { parse } from '../../client/core/wire.js'
import type { PaymentRecord, Presented, Settled } from '../engine/types.js'
import type { Refusal } from '../refusal.js'
import { decisionHeaders } from './headers.js'
import { presentedOf } from './proof.js'
import type {
  FacilitatorAdapter,
  Rating,
  Reply,
  Settlement,
  Verdict,
  VerifyContext,
} from './types.js'

/** What a body must have for there to be an x402 answer to it. */
export const requestSchema = z.object({
  x402Version: z.number(),
  paymentPayload: z.looseObject({}),
  paymentRequirements: z.looseObject({ scheme: z.string(), network: z.string().max(64) }),
})

/** The `payment-identifier` extension prescribes a status of its own. */
export function statusOf({ reason }: Refusal, otherwise: number): number {
  return reason === 'payment_identifier_conflict' ? 409 : otherwise
}

/** A refusal has status 200 too: stock merchants throw on any other. */
function reply(context: VerifyContext, body: object, refusal?: Refusal): Reply {
  return {
    status: refusal ? statusOf(refusal, 200) : 200,
    headers: decisionHeaders(context, refusal),
    body,
  }
}

/** Standard x402, versions 1 and 2. Other adapters start from it and replace what differs. */
export const x402 = {
  protocol: 'x402',

  parseRequest(body: unknown): VerifyContext {
    return parse(requestSchema, body, 'request')
  },

  validatePaymentProof(context: VerifyContext): Presented {
    return presentedOf(context, [1, 2])
  },

  formatChallenge(verdict: Verdict, context: VerifyContext): Reply {
    if ('verified' in verdict) {
      const { id, payer } = verdict.verified
      return reply(context, { isValid: true, payer, extra: { id } })
    }
    const { reason, message, extra } = verdict.refusal
    const body = { isValid: false, invalidReason: reason, invalidMessage: message, extra }
    return reply(context, body, verdict.refusal)
  },

  formatSettlement(settlement: Settlement, context: VerifyContext): Reply {
    const { network } = context.paymentRequirements
    if ('settled' in settlement) {
      const { id, payer, transaction, amount, receipt, replayed } = settlement.settled
      const extra = { id, receipt, replayed }
      return reply(context, { success: true, network, transaction, payer, amount, extra })
    }
    const { refusal, transaction } = settlement
    const { reason: errorReason, message: errorMessage, extra } = refusal
    const body = { success: false, network, transaction, errorReason, errorMessage, extra }
    return reply(context, body, refusal)
  },

  async emitFeedback({ id }: Settled, rating: Rating): Promise<PaymentRecord['feedback']> {
    if (!rating.score) return undefined
    const payment = await rating.payment(id)
    if (!payment?.recorded || payment.feedback) return payment?.feedback
    const score = await rating.score(payment)
    return score === undefined ? undefined : (await rating.feedback(id, score)).feedback
  },
} as const satisfies FacilitatorAdapter
