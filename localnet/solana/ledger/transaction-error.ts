import type { FailedTransactionMetadata } from 'litesvm'
import { INSTRUCTION_ERRORS, TRANSACTION_ERRORS } from './error-messages.js'

type InstructionError = keyof typeof INSTRUCTION_ERRORS | { Custom: number }

/** In the JSON form of the RPC API. */
export type TransactionError =
  | keyof typeof TRANSACTION_ERRORS
  | { InstructionError: [number, InstructionError] }
  | { DuplicateInstruction: number }
  | { InsufficientFundsForRent: { account_index: number } }

export function toTransactionError(failure: FailedTransactionMetadata): TransactionError {
  const error = failure.err()
  if (typeof error === 'number') return nameAt(TRANSACTION_ERRORS, error)
  // The only other error with an account index comes from paying out epoch rewards.
  if ('accountIndex' in error) {
    return { InsufficientFundsForRent: { account_index: error.accountIndex } }
  }
  if (!('err' in error)) return { DuplicateInstruction: error.index }

  const cause = error.err()
  if (typeof cause === 'number') {
    return { InstructionError: [error.index, nameAt(INSTRUCTION_ERRORS, cause)] }
  }
  return {
    InstructionError: [error.index, 'code' in cause ? { Custom: cause.code } : 'BorshIoError'],
  }
}

export function describeError(error: TransactionError): string {
  if (typeof error === 'string') return TRANSACTION_ERRORS[error]
  if ('DuplicateInstruction' in error) {
    return `Transaction contains a duplicate instruction (${error.DuplicateInstruction}) that is not allowed`
  }
  if ('InsufficientFundsForRent' in error) {
    return `Transaction results in an account (${error.InsufficientFundsForRent.account_index}) with insufficient funds for rent`
  }
  const [index, cause] = error.InstructionError
  const reason =
    typeof cause === 'string'
      ? INSTRUCTION_ERRORS[cause]
      : `custom program error: 0x${cause.Custom.toString(16)}`
  return `Error processing Instruction ${index}: ${reason}`
}

function nameAt<Name extends string>(table: Record<Name, string>, position: number): Name {
  const name = Object.keys(table)[position]
  if (name === undefined) throw new RangeError(`LiteSVM reported an unknown error (${position})`)
  return name as Name
}
