import type { Hex } from './bytes.js'
import type { Limit } from './terms.js'

/** Why a payment is denied. Codes below 16 keep the numbers and names that AgentTrust gave them. */
export const REASONS = {
  KillSwitchEngaged: 1,
  SpendingPerTxExceeded: 2,
  SpendingDailyExceeded: 3,
  SpendingWeeklyExceeded: 4,
  VelocityWindowExceeded: 5,
  CounterpartyTierBelowMin: 6,
  AttestationMissing: 11,
  AttestationExpired: 12,
  AttestationRevoked: 13,
  AttestationAttestorRejected: 14,
  UnratedTreatmentDeny: 15,
  GrantRevoked: 16,
  GrantNotStarted: 17,
  GrantExpired: 18,
  ZeroAmount: 19,
  InvalidPayee: 20,
  PayeeNotListed: 21,
  BudgetExceeded: 22,
  CountLimitExceeded: 23,
  ApprovalMissing: 24,
  InsufficientFunds: 25,
  PayeeAccountMissing: 26,
  TransferFailed: 27,
  PayeeUnderpaid: 28,
  ReputationMismatch: 29,
  FloatExceeded: 30,
  PolicyDenied: 31,
} as const

/** The gates' code for the decision that is neither an allowance nor a denial. */
export const REQUIRE_VALIDATION = 99

export type Reason = keyof typeof REASONS

export interface Denial {
  readonly kind: 'deny'
  readonly reason: Reason
  readonly code: number
  /** The limit that the payment would pass. */
  readonly limit?: Limit
  /** The most that this bound allows now: payments for `CountLimitExceeded`, else an amount. */
  readonly remaining?: bigint
  /** When the limit's next window opens, or the grant starts. Missing if the grant ends first. */
  readonly resetsAt?: number
  /** The policy contract that refuses. */
  readonly policy?: string
}

export type Decision =
  | { readonly kind: 'allow' }
  | Denial
  /** The payee needs an attestation of the capability, from an attestor whom the grant accepts. */
  | { readonly kind: 'require-validation'; readonly capability: Hex }

export const ALLOW: Decision = { kind: 'allow' }

export function deny(
  reason: Reason,
  details: Pick<Denial, 'limit' | 'remaining' | 'resetsAt' | 'policy'> = {},
): Denial {
  return { kind: 'deny', reason, code: REASONS[reason], ...details }
}

export function reasonOf(code: number): Reason | undefined {
  return (Object.keys(REASONS) as Reason[]).find((reason) => REASONS[reason] === code)
}
