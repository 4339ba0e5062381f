// A relayed transaction is a stranger's bytes that the relayer is asked to sign, so it must have
// exactly the expected shape (docs/formats.md).

import { sha256 } from '@noble/hashes/sha2.js'
import { ComputeBudgetProgram, PACKET_DATA_SIZE, VersionedTransaction } from '@solana/web3.js'
import { z } from 'zod'
import { refusal } from '../chain/refusals.js'
import { toHex } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import { parse } from '../core/wire.js'
import type { Call } from './idl.js'
import { MEMO_PROGRAM } from './memo.js'
import { gateIdl, isPayment } from './program.js'
import { callsOf } from './sender.js'
import { isSigned } from './signatures.js'

// At most 20,000 lamports of priority fee.
export const MAX_UNITS = 400_000
export const MAX_PRIORITY_FEE = 50_000

const SET_UNIT_LIMIT = 2
const SET_UNIT_PRICE = 3

export const payloadSchema = z.object({
  transaction: z.base64().max(Math.ceil(PACKET_DATA_SIZE / 3) * 4),
})

export interface Opened {
  /** The hash of the message, by which the runtime too tells transactions apart. */
  readonly id: string
  readonly transaction: VersionedTransaction
  readonly call: Call
  readonly memo?: string
  /** Whether the rater records the payment, and so must sign. */
  readonly recorded: boolean
  /** Whether the fee payer has already signed. */
  readonly complete: boolean
}

export function demand(holds: boolean, fault: string): asserts holds {
  if (!holds) throw new InputError(`invalid transaction: ${fault}`)
}

function deserialize(payload: unknown): VersionedTransaction {
  const bytes = Buffer.from(parse(payloadSchema, payload, 'payload').transaction, 'base64')
  try {
    const transaction = VersionedTransaction.deserialize(bytes)
    if (bytes.equals(transaction.serialize())) return transaction
  } catch {
    // Reported below.
  }
  throw new InputError('invalid transaction: its bytes are malformed')
}

function isWithinCaps(data: Buffer): boolean {
  if (data[0] === SET_UNIT_LIMIT) return data.length === 5 && data.readUInt32LE(1) <= MAX_UNITS
  return (
    data[0] === SET_UNIT_PRICE && data.length === 9 && data.readBigUInt64LE(1) <= MAX_PRIORITY_FEE
  )
}

/** The keys that the relayer would sign with. */
export interface Signers {
  readonly feePayer: string
  readonly rater?: string
}

interface Sorted {
  readonly call: Call
  readonly record?: Call
  readonly memo?: Call
  /** Every account of every instruction, except the rater in its own place. */
  readonly accounts: readonly string[]
}

/** Sorts the instructions, and refuses any that has no place. */
function sort(transaction: VersionedTransaction, name: 'pay' | 'revoke', gate: string): Sorted {
  const calls = callsOf(transaction)
  const of = (program: string): Call[] => calls.filter((call) => call.program === program)
  const [call, record, ...more] = of(gate)
  const [memos, budgets] = [
    of(MEMO_PROGRAM.toBase58()),
    of(ComputeBudgetProgram.programId.toBase58()),
  ]
  const isWanted =
    call !== undefined && (name === 'pay' ? isPayment(call) : gateIdl.isCall(name, call))
  const isRecord = !record || (name === 'pay' && gateIdl.isCall('record_payment', record))
  demand(isWanted && isRecord && more.length === 0, `it is not one \`${name}\` of the gate`)
  demand(
    memos.length <= 1 && of(gate).length + memos.length + budgets.length === calls.length,
    'it has other instructions',
  )
  demand(
    budgets.every(({ data }) => isWithinCaps(Buffer.from(data))),
    "its compute budget is over the relayer's cap",
  )
  const accounts = calls.flatMap((each) => each.accounts.slice(each === record ? 1 : 0))
  return { call, record, memo: memos[0], accounts }
}

/** @throws InputError, or RefusedError for a bad signature. */
export function open(
  payload: unknown,
  name: 'pay' | 'revoke',
  gate: string,
  { feePayer, rater }: Signers,
): Opened {
  const transaction = deserialize(payload)
  const { message, signatures } = transaction
  const signers = message.staticAccountKeys.slice(0, signatures.length)
  demand(message.addressTableLookups.length === 0, 'it uses a lookup table')
  demand(signers[0]?.toBase58() === feePayer, `its fee payer is not ${feePayer}`)
  const { call, record, memo, accounts } = sort(transaction, name, gate)
  const bytes = message.serialize()
  const place = (address?: string): number =>
    signers.findIndex((signer) => signer.toBase58() === address)
  const hasSigned = (address?: string): boolean =>
    isSigned(bytes, signers[place(address)], signatures[place(address)])

  // The gate's first account is whoever acts.
  const [actor] = call.accounts
  const expected = [feePayer, actor, record && rater]
  demand(
    signers.every((signer) => expected.includes(signer.toBase58())),
    'it has another signer',
  )
  // A signature counts wherever its key is an account, so the relayer's keys may be nowhere else.
  const complete = hasSigned(feePayer)
  demand(complete || !accounts.includes(feePayer), 'it uses the fee payer as an account')
  if (record) {
    demand(
      rater !== undefined && record.accounts[0] === rater && place(rater) >= 0,
      "its rater is not the relayer's",
    )
    demand(!accounts.includes(rater), 'it uses the rater as another account')
  }
  if (!hasSigned(actor)) throw refusal('BadSignature')

  const text = memo && Buffer.from(memo.data).toString()
  return {
    id: toHex(sha256(bytes)),
    transaction,
    call,
    memo: text,
    recorded: record !== undefined,
    complete,
  }
}
