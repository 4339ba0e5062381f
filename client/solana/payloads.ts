// A relayed transaction is a stranger's bytes that the relayer is asked to sign, so it must have
// exactly the expected shape (docs/formats.md).

import { createPublicKey, verify } from 'node:crypto'
import { sha256 } from '@noble/hashes/sha2.js'
import {
  ComputeBudgetProgram,
  PACKET_DATA_SIZE,
  PublicKey,
  VersionedTransaction,
} from '@solana/web3.js'
import { z } from 'zod'
import { refusal } from '../chain/refusals.js'
import { toHex } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import { parse } from '../core/wire.js'
import { type GateCall, isCall } from './program.js'
import { callsOf } from './sender.js'

export const MEMO_PROGRAM: PublicKey = new PublicKey('MemoSq4gqABAXKb96qnH8TysNcWxMyWCqXgDLGmfcHr')

// The caps of the stock x402 facilitator: at most 20,000 lamports of priority fee.
const MAX_UNITS = 400_000
export const MAX_PRIORITY_FEE = 50_000

const SET_UNIT_LIMIT = 2
const SET_UNIT_PRICE = 3

const payloadSchema = z.object({ transaction: z.base64().max(Math.ceil(PACKET_DATA_SIZE / 3) * 4) })

export interface Opened {
  /** The hash of the message, by which the runtime too tells transactions apart. */
  readonly id: string
  readonly transaction: VersionedTransaction
  readonly call: GateCall
  readonly memo?: string
  /** Whether the fee payer has already signed. */
  readonly complete: boolean
}

function demand(holds: boolean, fault: string): asserts holds {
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

function isSigned(message: Uint8Array, signer?: PublicKey, signature?: Uint8Array): boolean {
  if (!signer || !signature) return false
  const x = signer.toBuffer().toString('base64url')
  return verify(
    null,
    message,
    createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } }),
    signature,
  )
}

function isWithinCaps(data: Buffer): boolean {
  if (data[0] === SET_UNIT_LIMIT) return data.length === 5 && data.readUInt32LE(1) <= MAX_UNITS
  return (
    data[0] === SET_UNIT_PRICE && data.length === 9 && data.readBigUInt64LE(1) <= MAX_PRIORITY_FEE
  )
}

/** @throws InputError, or RefusedError for a bad signature. */
export function open(
  payload: unknown,
  name: 'pay' | 'revoke',
  gate: string,
  relayer: string,
): Opened {
  const transaction = deserialize(payload)
  const { message, signatures } = transaction
  const keys = message.staticAccountKeys
  demand(message.addressTableLookups.length === 0, 'it uses a lookup table')
  demand(keys[0]?.toBase58() === relayer, `its fee payer is not ${relayer}`)
  demand(signatures.length <= 2, 'it has more than two signers')

  const calls = callsOf(transaction)
  const of = (program: string): GateCall[] => calls.filter((call) => call.program === program)
  const [gateCalls, memos, budgets] = [
    of(gate),
    of(MEMO_PROGRAM.toBase58()),
    of(ComputeBudgetProgram.programId.toBase58()),
  ]
  const [call] = gateCalls
  demand(
    call !== undefined && gateCalls.length === 1 && isCall(name, call),
    `it is not one \`${name}\` of the gate`,
  )
  demand(
    memos.length <= 1 && 1 + memos.length + budgets.length === calls.length,
    'it has other instructions',
  )
  demand(
    budgets.every(({ data }) => isWithinCaps(Buffer.from(data))),
    "its compute budget is over the relayer's cap",
  )

  const bytes = message.serialize()
  const [complete = false, ...others] = signatures.map((signature, index) =>
    isSigned(bytes, keys[index], signature),
  )
  demand(
    complete || calls.every(({ accounts }) => !accounts.includes(relayer)),
    'it uses the fee payer as an account',
  )
  // The gate's first account is whoever acts, and the last signer is the only one left to be it.
  const isActorSigner = call.accounts[0] === keys[signatures.length - 1]?.toBase58()
  if (!isActorSigner || others.includes(false)) throw refusal('BadSignature')

  const memo = memos[0] && Buffer.from(memos[0].data).toString()
  return { id: toHex(sha256(bytes)), transaction, call, memo, complete }
}
