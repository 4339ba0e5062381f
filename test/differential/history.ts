// A history names no address and no date, so the same one plays on both chains and on any day.

import type { Reason } from '../../client/core/decision.js'
import type { Limit } from '../../client/core/terms.js'

/** Attestors by number. */
export type Accepted = readonly number[] | 'any'

export interface PlannedConditions {
  readonly validation?: Accepted
  readonly reputation?: {
    readonly minTier: number
    readonly unrated: 'deny' | 'allow' | { readonly validation: Accepted }
  }
}

/** A transfer limit, or a scope of merchants by number. */
export type PlannedPolicy = { readonly most: bigint } | { readonly scope: readonly number[] }

/** Grants name only the first, so the second's records must change no decision. */
export type RaterRole = 'named' | 'other'

/** A grant's terms and its owner's first balance. Times are seconds after a Monday's midnight. */
export interface Plan extends PlannedConditions {
  readonly createdAt: number
  readonly start?: number
  readonly end?: number
  readonly budget: bigint
  readonly maxPayment: bigint
  readonly limits: readonly Limit[]
  readonly float?: bigint
  /** Only EVM has them. */
  readonly policies?: readonly PlannedPolicy[]
  /** How many merchants are listed, from the first on. */
  readonly payees: number | 'anyone'
  /** The merchants on whom a history with conditions dwells. */
  readonly regulars: readonly number[]
  readonly guardian: boolean
  readonly balance: bigint
}

export interface PayStep {
  readonly type: 'pay'
  /** A number is a merchant. The holder of the float is the grant on EVM and the agent on Solana. */
  readonly payee: number | 'owner' | 'grant' | 'zero' | 'holder'
  readonly amount: bigint
  readonly proof: 'right' | 'empty' | 'truncated' | 'tampered' | 'borrowed'
  readonly attestor: number | 'none' | 'found'
  readonly recordedBy?: RaterRole
}

export type AttestorStep = {
  readonly attestor: number
  readonly merchant: number
} /** Without a lifetime it never expires. A second response renews. */ & (
  | { readonly type: 'respond'; readonly lifetime?: number }
  | { readonly type: 'respondOnOtherCapability' }
  | { readonly type: 'revokeAttestation' }
)

export type RaterStep = {
  readonly rater: RaterRole
  readonly merchant: number
  readonly index: number
} & ({ readonly type: 'feedback'; readonly score: number } | { readonly type: 'dispute' })

/** A step that someone other than the paying agent takes, and that always succeeds. */
export type ControlStep =
  | { readonly type: 'pause'; readonly by: 'owner' | 'guardian' }
  | { readonly type: 'revoke'; readonly by: 'owner' | 'agent' }
  | { readonly type: 'revokeAgent' }
  | { readonly type: 'resume' | 'pauseAll' | 'resumeAll' }
  | { readonly type: 'approve' | 'deposit' | 'donate'; readonly amount: bigint }

export type Step =
  | PayStep
  | ControlStep
  | AttestorStep
  | RaterStep
  | { readonly type: 'wait'; readonly seconds: number }

/** A decision as the chains give it. */
export interface Verdict {
  readonly reason: Reason | 'Allow' | 'RequireValidation'
  /** The index of the limit or policy that denies, and 0 if none does. */
  readonly limit: number
}

export const REFUSALS = [
  'AlreadyDisputed',
  'AlreadyRated',
  'AlreadyRevoked',
  'NoSuchPayment',
  'NotOriginalAttestor',
] as const

/** Why an attestor's or a rater's step fails. */
export type Refusal = (typeof REFUSALS)[number]

/** What came of a step, which both chains must share. */
export interface Outcome {
  readonly verdict?: Verdict
  readonly refusal?: Refusal
}
