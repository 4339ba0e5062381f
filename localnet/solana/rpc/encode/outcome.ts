import type { Outcome } from '../../ledger/outcome.js'
import type { Json, JsonObject } from '../json.js'
import type { InstructionEncoder } from './instruction.js'

export function encodeStatus({ err }: Outcome): JsonObject {
  return { err, status: err ? { Err: err } : { Ok: null } }
}

export function encodeReturnData({ returnData }: Outcome): Json | undefined {
  if (!returnData) return undefined
  return { programId: returnData.programId, data: [returnData.data.toString('base64'), 'base64'] }
}

export function encodeInnerInstructions(outcome: Outcome, encode: InstructionEncoder): Json {
  return outcome.innerInstructions.map(({ index, instructions }) => ({
    index,
    instructions: instructions.map(encode),
  }))
}

export function encodeSimulation(outcome: Outcome): JsonObject {
  return {
    err: outcome.err,
    logs: outcome.logs,
    unitsConsumed: outcome.computeUnits,
    returnData: encodeReturnData(outcome) ?? null,
    accounts: null,
    innerInstructions: null,
    replacementBlockhash: null,
  }
}
