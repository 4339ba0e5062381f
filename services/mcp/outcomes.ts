// Decisions and failures, each with what a model should do next.

import { PaymentPendingError, UndeliveredError } from '../../client/agent/errors.js'
import type { Decision, Reason } from '../../client/core/decision.js'
import { DeniedError, formatCount, ValidationRequiredError } from '../../client/core/denied.js'
import { type ErrorCode, GrantgateError, UnconfirmedError } from '../../client/core/errors.js'
import { type Currency, formatAmount } from '../../client/core/money.js'
import { formatTime } from '../../client/core/time.js'
import { clip } from './bounds.js'

export const VALIDATE =
  'An attestor whom the grant accepts must vouch for the payee: use request_validation, then get_payee to see the answer.'
const WAIT = 'Wait until the limit resets, or buy something within what is left.'
const CHEAPER = 'Buy something cheaper, or tell the user.'
const ELSEWHERE = 'The grant cannot pay this payee. Choose another merchant, or tell the user.'
const ASK = 'A retry will not help, and only the owner can change this. Tell the user.'
const RETRY = 'Repeat the call with the same arguments: that never pays twice.'

const ADVICE: Readonly<Partial<Record<Reason, string>>> = {
  SpendingDailyExceeded: WAIT,
  SpendingWeeklyExceeded: WAIT,
  VelocityWindowExceeded: WAIT,
  CountLimitExceeded: 'Wait until the limit resets.',
  GrantNotStarted: 'Wait until the grant starts.',
  SpendingPerTxExceeded: CHEAPER,
  BudgetExceeded: CHEAPER,
  FloatExceeded: CHEAPER,
  ZeroAmount: 'Give an amount above zero.',
  AttestationMissing: VALIDATE,
  AttestationExpired: VALIDATE,
  AttestationAttestorRejected: VALIDATE,
  AttestationRevoked: ELSEWHERE,
  CounterpartyTierBelowMin: ELSEWHERE,
  UnratedTreatmentDeny: ELSEWHERE,
  InvalidPayee: ELSEWHERE,
  PayeeNotListed: ELSEWHERE,
  PayeeAccountMissing: ELSEWHERE,
  PolicyDenied: "One of the grant's policy contracts refuses this payee or amount. Tell the user.",
  GrantRevoked: 'This is final. Stop paying, and tell the user.',
  GrantExpired: 'This is final. Stop paying, and tell the user.',
}

const NEXT: Readonly<Partial<Record<ErrorCode, string>>> = {
  no_usable_offer:
    'This call paid nothing. Raise max_amount only if the user would accept the price.',
  unreachable: RETRY,
}

export function describeDecision(decision: Decision, currency: Currency): object {
  if (decision.kind === 'allow') return { decision: 'allow' }
  if (decision.kind === 'require-validation') {
    return { decision: decision.kind, capability: decision.capability, next: VALIDATE }
  }
  const { reason, code, remaining, resetsAt } = decision
  const count = (left: bigint): string =>
    reason === 'CountLimitExceeded' ? formatCount(Number(left)) : formatAmount(left, currency)
  return {
    decision: 'deny',
    reason,
    code,
    why: new DeniedError(decision, currency).message.replace(`${reason}: `, ''),
    left: remaining === undefined ? undefined : count(remaining),
    resetsAt: resetsAt && formatTime(resetsAt),
    next: ADVICE[reason] ?? ASK,
  }
}

function detailsOf(error: GrantgateError, currency: Currency): object {
  if (error instanceof DeniedError) return describeDecision(error.denial, currency)
  if (error instanceof ValidationRequiredError) {
    const { capability, payee, payment } = error
    return { capability, payee, pendingPayment: payment?.reference, next: VALIDATE }
  }
  if (error instanceof PaymentPendingError || error instanceof UndeliveredError) {
    const { amount, payee, reference } = error.payment
    const payment = { amount: formatAmount(amount, currency), payee, reference }
    const state =
      error instanceof UndeliveredError
        ? 'The payment settled, and the merchant did not deliver.'
        : 'The payment left and can still settle.'
    const next = `${state} ${RETRY} A new purchase_id would.`
    return { payment, next, untrusted: { reported: clip(error.reported) } }
  }
  if (error instanceof UnconfirmedError) {
    return {
      transaction: error.transaction,
      next: 'It may still take effect: look before a retry.',
    }
  }
  // These messages can quote a merchant, a contract or a file.
  return { next: NEXT[error.code], untrusted: { detail: clip(error.message, 600) } }
}

/** Nothing for an unexpected error, whose message might hold a node's URL or a local path. */
export function describeError(error: unknown, currency: Currency): object | undefined {
  if (!(error instanceof GrantgateError)) return undefined
  return { error: error.code, ...detailsOf(error, currency) }
}
