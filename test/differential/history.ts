// A history names no address and no date, so the same one plays on both chains and on any day.

import type { Reason } from '../../client/core/decision.js'
import type { Limit } from '../../client/core/terms.js'

/** A grant's terms and its owner's first balance. Times are seconds after a Monday's midnight. */
export interface Plan {
  readonly createdAt: number
  readonly start?: number
  readonly end?: number
  readonly budget: bigint
  readonly maxPayment: bigint
  readonly limits: readonly Limit[]
  /** How many merchants are listed, from the first on. */
  readonly payees: number | 'anyone'
  readonly guardian: boolean
  readonly balance: bigint
}

export interface PayStep {
  readonly type: 'pay'
  /** A number is a merchant. */
  readonly payee: number | 'owner' | 'grant' | 'zero'
  readonly amount: bigint
  readonly proof: 'right' | 'empty' | 'truncated' | 'tampered' | 'borrowed'
}

/** A step that someone other than the paying agent takes, and that always succeeds. */
export type ControlStep =
  | { readonly type: 'pause'; readonly by: 'owner' | 'guardian' }
  | { readonly type: 'revoke'; readonly by: 'owner' | 'agent' }
  | { readonly type: 'resume' | 'pauseAll' | 'resumeAll' }
  | { readonly type: 'approve' | 'deposit'; readonly amount: bigint }

export type Step = PayStep | ControlStep | { readonly type: 'wait'; readonly seconds: number }

/** A decision as the chains give it. */
export interface Verdict {
  readonly reason: Reason | 'Allow'
  /** The index of the limit that denies, and 0 if none does. */
  readonly limit: number
}
