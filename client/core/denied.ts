import type { Hex } from './bytes.js'
import type { Denial, Reason } from './decision.js'
import { GrantgateError } from './errors.js'
import type { Payment } from './grant.js'
import { type Currency, formatAmount, SMALLEST_UNITS } from './money.js'
import { formatTime, formatWindow } from './time.js'

const CAUSES: Readonly<Record<Reason, string>> = {
  KillSwitchEngaged: 'the grant is paused',
  SpendingPerTxExceeded: 'the payment is over the largest that the grant allows',
  SpendingDailyExceeded: 'the payment would pass the daily limit',
  SpendingWeeklyExceeded: 'the payment would pass the weekly limit',
  VelocityWindowExceeded: 'the payment would pass the limit',
  CounterpartyTierBelowMin: "the payee's tier is below the grant's minimum",
  AttestationMissing:
    'the attestation is about another payee or capability, or by another attestor',
  AttestationExpired: "the payee's attestation has expired",
  AttestationRevoked: "the payee's attestation is revoked",
  AttestationAttestorRejected: 'the grant does not accept the attestor',
  UnratedTreatmentDeny: "the grant's rater has no record of the payee",
  ReputationMismatch: "the reputation is missing, or is not the payee's with the grant's rater",
  FloatExceeded: "the amount would pass the grant's float",
  PolicyDenied: 'the payment is refused by a policy contract',
  GrantRevoked: 'the grant is revoked',
  GrantNotStarted: 'the grant has not started',
  GrantExpired: 'the grant has expired',
  ZeroAmount: 'the amount is zero',
  InvalidPayee: 'the payee is the owner, the grant or the zero address',
  PayeeNotListed: "the payee is not on the grant's list",
  BudgetExceeded: 'the payment would pass the budget',
  CountLimitExceeded: 'the payment would pass the limit',
  ApprovalMissing: "the owner's approval of the gate does not cover the payment",
  InsufficientFunds: "the owner's balance does not cover the payment",
  PayeeAccountMissing: 'the payee has no account for this token',
  TransferFailed: 'the token refused the transfer',
  PayeeUnderpaid: 'the payee would not receive exactly the amount',
}

export function formatCount(count: number): string {
  return count === 1 ? '1 payment' : `${count} payments`
}

function explain(
  { reason, limit, remaining, resetsAt, policy }: Denial,
  currency: Currency,
): string {
  const money = (amount: bigint): string => formatAmount(amount, currency)
  const cause = CAUSES[reason]
  if (limit) {
    const [most, left] =
      reason === 'CountLimitExceeded'
        ? [formatCount(limit.maxCount ?? 0), 'none']
        : [money(limit.maxAmount ?? 0n), money(remaining ?? 0n)]
    const reset = resetsAt ? `resets at ${formatTime(resetsAt)}` : 'the grant ends before it resets'
    return `${cause} of ${most} per ${formatWindow(limit.window)} (${left} left, ${reset})`
  }
  if (policy) return `${cause} (${policy})`
  if (resetsAt) return `${cause} (starts at ${formatTime(resetsAt)})`
  if (remaining === undefined) return cause
  return `${cause} (${money(remaining)}${reason === 'SpendingPerTxExceeded' ? '' : ' left'})`
}

/** The gate denies a payment. `denial` says by which limit, how much is left and when it resets. */
export class DeniedError extends GrantgateError {
  readonly code = 'denied'

  constructor(
    readonly denial: Denial,
    currency: Currency = SMALLEST_UNITS,
  ) {
    super(`${denial.reason}: ${explain(denial, currency)}`)
  }
}

/** The payee needs an attestation of `capability`. See `requestValidation`. */
export class ValidationRequiredError extends GrantgateError {
  readonly code = 'validation_required'

  constructor(
    readonly capability: Hex,
    readonly payee?: string,
    /** Set if the merchant said so after it got this payment, which can still settle. */
    readonly payment?: Payment,
  ) {
    const needs = `${payee ?? 'the payee'} needs an attestation of the capability ${capability}`
    super(
      payment
        ? `RequireValidation: by the merchant's word, ${needs}; its payment ${payment.reference} can still settle`
        : `RequireValidation: ${needs}`,
    )
  }
}
