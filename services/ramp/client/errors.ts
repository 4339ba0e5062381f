import { GrantgateError, quote, RefusedError } from '../../../client/core/errors.js'
import type { DisputeResult, Transaction } from './types.js'

/** The resource was bought, and its content did not arrive. */
export class DeliveryError extends GrantgateError {
  readonly code = 'undelivered'

  constructor(
    readonly transaction: Transaction,
    cause: string,
    readonly dispute?: DisputeResult,
  ) {
    super(`transaction ${quote(transaction.transactionId)} was not delivered: ${cause}`)
  }
}

/** A peer's enum value without its prefix, or `UNKNOWN`: it goes into messages as it is. */
export function nameOf(value: string | undefined, prefix: string): string {
  const name = value?.replace(prefix, '') ?? ''
  return /^[A-Z_]{1,40}$/.test(name) ? name : 'UNKNOWN'
}

export function denial(reason: string | undefined): RefusedError {
  const name = nameOf(reason, 'DENIAL_REASON_')
  return new RefusedError(name, `the exchange denied the transaction: ${name}`)
}

export function isUnauthenticated(error: unknown): boolean {
  return error instanceof RefusedError && error.reason === 'unauthenticated'
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown))
}
