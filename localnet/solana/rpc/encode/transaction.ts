import { base58 } from '@scure/base'
import type { TokenBalance } from '../../ledger/balances.js'
import type { Entry } from '../../ledger/history.js'
import { isWritable, type Transaction } from '../../ledger/transaction.js'
import type { Json, JsonObject } from '../json.js'
import { compiledInstruction, type InstructionEncoder, parsedInstruction } from './instruction.js'
import { encodeInnerInstructions, encodeReturnData, encodeStatus } from './outcome.js'
import { encodeTokenAmount } from './token-amount.js'

type Encoding = 'json' | 'jsonParsed' | 'base58' | 'base64'

export function encodeEntry(entry: Entry, encoding: Encoding): JsonObject {
  const { transaction, outcome, slot, blockTime, fee, before, after } = entry
  const isParsed = encoding === 'jsonParsed'
  const encodeInstruction = isParsed ? parsedInstruction(transaction.keys) : compiledInstruction
  return {
    slot,
    blockTime,
    transaction: encodeTransaction(transaction, encoding, encodeInstruction),
    meta: {
      ...encodeStatus(outcome),
      fee,
      preBalances: before.lamports,
      postBalances: after.lamports,
      preTokenBalances: before.tokens.map(encodeTokenBalance),
      postTokenBalances: after.tokens.map(encodeTokenBalance),
      innerInstructions: encodeInnerInstructions(outcome, encodeInstruction),
      logMessages: outcome.logs,
      loadedAddresses: isParsed ? undefined : transaction.loadedAddresses,
      computeUnitsConsumed: outcome.computeUnits,
      returnData: encodeReturnData(outcome),
      rewards: [],
    },
  }
}

function encodeTransaction(
  transaction: Transaction,
  encoding: Encoding,
  encodeInstruction: InstructionEncoder,
): Json {
  const { bytes, signatures, message } = transaction
  if (encoding === 'base64') return [bytes.toString('base64'), encoding]
  if (encoding === 'base58') return [base58.encode(bytes), encoding]

  const accounts =
    encoding === 'json'
      ? { header: message.header, accountKeys: message.staticKeys }
      : { accountKeys: describeKeys(transaction) }
  return {
    signatures: signatures.map((signature) => base58.encode(signature)),
    message: {
      ...accounts,
      recentBlockhash: message.recentBlockhash,
      instructions: message.instructions.map((instruction) =>
        encodeInstruction({ ...instruction, stackHeight: 1 }),
      ),
      addressTableLookups: message.version === 'legacy' ? undefined : message.lookups,
    },
  }
}

function describeKeys(transaction: Transaction): Json {
  const { header, staticKeys } = transaction.message
  return transaction.keys.map((pubkey, index) => ({
    pubkey,
    signer: index < header.numRequiredSignatures,
    writable: isWritable(transaction, index),
    source: index < staticKeys.length ? 'transaction' : 'lookupTable',
  }))
}

function encodeTokenBalance({ amount, decimals, ...holding }: TokenBalance): Json {
  const uiTokenAmount = encodeTokenAmount(amount, decimals)
  // In a transaction's balances, and only there, Agave writes zero as null.
  return {
    ...holding,
    uiTokenAmount: amount === 0n ? { ...uiTokenAmount, uiAmount: null } : uiTokenAmount,
  }
}
