import type { Engine, PaymentRecord, Presented, Settled, Verified } from '../engine/types.js'
import type { Refusal } from '../refusal.js'

/** An HTTP response. A body other than a string is sent as JSON, each bigint as a decimal string. */
export interface Reply {
  readonly status: number
  readonly headers?: Readonly<Record<string, string>>
  readonly body: unknown
}

/** A request in the terms of x402, whichever provider's form it came in. Only its shape is checked. */
export interface VerifyContext {
  readonly x402Version: number
  /** Written by the payer. */
  readonly paymentPayload: {
    readonly x402Version?: unknown
    readonly payload?: unknown
    readonly [field: string]: unknown
  }
  /** Written by the merchant. */
  readonly paymentRequirements: {
    readonly scheme: string
    readonly network: string
    readonly [field: string]: unknown
  }
}

export type Verdict = { readonly verified: Verified } | { readonly refusal: Refusal }

export type Settlement =
  | { readonly settled: Settled }
  /** `transaction` is empty unless one was sent. */
  | { readonly refusal: Refusal; readonly transaction: string }

/** From 0 to 100, or nothing to leave the payment unscored. */
export type Scorer = (payment: PaymentRecord) => number | undefined | Promise<number | undefined>

export interface Rating extends Pick<Engine, 'payment' | 'feedback'> {
  /** Missing unless the operator has said how to score. */
  readonly score?: Scorer
}

/** All that the facilitator knows of one provider's protocol. */
export interface FacilitatorAdapter {
  /** The value of `X-Facilitator` that selects it. */
  readonly protocol: string
  /** It also serves `/verify/NAME` and `/settle/NAME` for each of these names, with no header. */
  readonly subpaths?: readonly string[]
  /** @throws InputError, which becomes status 400. */
  parseRequest(body: unknown): VerifyContext | Promise<VerifyContext>
  /**
   * Checks what the protocol demands of a payment, and pairs it with the merchant's terms. The
   * facilitator then holds the two against each other and against the chain.
   *
   * @throws Mismatch, which becomes a refusal.
   */
  validatePaymentProof(context: VerifyContext): Presented | Promise<Presented>
  /** The answer to `/verify`. */
  formatChallenge(verdict: Verdict, context: VerifyContext): Reply
  /** The answer to `/settle`. */
  formatSettlement(settlement: Settlement, context: VerifyContext): Reply
  /** Runs after each successful `/settle`. A repeat must return the first feedback, and send nothing. */
  emitFeedback(settled: Settled, rating: Rating): Promise<PaymentRecord['feedback']>
}
