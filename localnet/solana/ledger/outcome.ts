import { base58 } from '@scure/base'
import { FailedTransactionMetadata, type InnerInstruction, type TransactionMetadata } from 'litesvm'
import { type TransactionError, toTransactionError } from './transaction-error.js'
import type { Instruction } from './wire.js'

export type Invocation = Instruction & { stackHeight: number }

/** What running a transaction gave, in earnest or in simulation. */
export interface Outcome {
  err: TransactionError | null
  logs: string[]
  computeUnits: bigint
  returnData: { programId: string; data: Buffer } | undefined
  /** Only for the top-level instructions that invoked others. */
  innerInstructions: { index: number; instructions: Invocation[] }[]
}

export function toOutcome(result: TransactionMetadata | FailedTransactionMetadata): Outcome {
  const failed = result instanceof FailedTransactionMetadata
  const meta = failed ? result.meta() : result
  const returned = meta.returnData()
  const data = Buffer.from(returned.data())
  return {
    err: failed ? toTransactionError(result) : null,
    logs: meta.logs(),
    computeUnits: meta.computeUnitsConsumed(),
    returnData:
      data.length > 0 ? { programId: base58.encode(returned.programId()), data } : undefined,
    innerInstructions: meta
      .innerInstructions()
      .map((inner, index) => ({ index, instructions: inner.map(toInvocation) }))
      .filter(({ instructions }) => instructions.length > 0),
  }
}

export function refusedOutcome(err: TransactionError): Outcome {
  return { err, logs: [], computeUnits: 0n, returnData: undefined, innerInstructions: [] }
}

function toInvocation(inner: InnerInstruction): Invocation {
  const instruction = inner.instruction()
  return {
    programIdIndex: instruction.programIdIndex(),
    accounts: [...instruction.accounts()],
    data: Buffer.from(instruction.data()),
    stackHeight: inner.stackHeight(),
  }
}
