import { SchemeError } from '../client/chain/relayer.js'
import { DeniedError, ValidationRequiredError } from '../client/core/denied.js'
import { InputError, NotFoundError, RefusedError, UnconfirmedError } from '../client/core/errors.js'
import { toJson } from '../client/core/wire.js'

/** A payment that does not meet the merchant's offer, or that this facilitator does not serve. */
export class Mismatch extends Error {
  constructor(
    readonly reason: string,
    message: string,
    readonly extra?: Record<string, unknown>,
  ) {
    super(message)
  }
}

/** The payee has another payment under the same `payment-identifier`. HTTP calls this 409. */
export class IdentifierConflict extends Mismatch {
  constructor() {
    super('payment_identifier_conflict', 'the identifier belongs to another payment')
  }
}

export interface Refusal {
  /** Stable, for programs. */
  readonly reason: string
  readonly message: string
  readonly extra?: Record<string, unknown>
}

const REFUSALS: Readonly<Record<string, string>> = {
  AlreadySettled: 'duplicate_settlement',
  BadSignature: 'invalid_signature',
  NotAuthorized: 'invalid_signature',
  Lapsed: 'payment_expired',
}

const OWN_FAULTS: readonly string[] = ['NoGas', 'FeesOverCap']

/** What to tell the merchant, or nothing if the fault is the facilitator's own. */
export function refusalOf(error: unknown): Refusal | undefined {
  if (error instanceof Mismatch) {
    const { reason, message, extra } = error
    return { reason, message, ...(extra && { extra }) }
  }
  if (error instanceof SchemeError) return { reason: error.reason, message: error.message }
  if (error instanceof DeniedError) {
    return {
      reason: error.denial.reason,
      message: error.message,
      extra: { denial: JSON.parse(toJson(error.denial)) },
    }
  }
  if (error instanceof ValidationRequiredError) {
    return {
      reason: 'RequireValidation',
      message: error.message,
      extra: { capability: error.capability },
    }
  }
  if (error instanceof InputError) return { reason: 'invalid_payload', message: error.message }
  if (error instanceof NotFoundError) return { reason: 'unknown_grant', message: error.message }
  if (error instanceof UnconfirmedError)
    return { reason: 'settlement_pending', message: error.message }
  if (error instanceof RefusedError && !OWN_FAULTS.includes(error.reason)) {
    return { reason: REFUSALS[error.reason] ?? 'invalid_transaction_state', message: error.message }
  }
  return undefined
}
