import {
  type PublicKey,
  SYSVAR_INSTRUCTIONS_PUBKEY,
  SystemProgram,
  type TransactionInstruction,
} from '@solana/web3.js'
import { refusal } from '../chain/refusals.js'
import { checkRating, type RatingAction } from '../chain/registry.js'
import { ByteReader, encodeUint, fromHex } from '../core/bytes.js'
import { UnreachableError } from '../core/errors.js'
import type { Receipt } from '../core/receipt.js'
import type { Reputation } from '../core/reputation.js'
import { eventsIn, readTransaction } from './history.js'
import { after } from './idl.js'
import type { SolanaNode } from './node.js'
import { gateIdl, programAddress, reputationAddress } from './program.js'
import { publicKey } from './types.js'

const MARKS_PER_PAGE = 256
/** After a reputation's version, rater and payee. */
const COUNTERS = 72

export async function readReputation(
  node: SolanaNode,
  gate: PublicKey,
  rater: string,
  payee: string,
): Promise<Reputation> {
  const account = await node.account(reputationAddress(gate, publicKey(rater), publicKey(payee)))
  const body =
    account?.owner === gate.toBase58() && after(gateIdl.tag('accounts', 'Reputation'), account.data)
  const reader = new ByteReader(body ? body.subarray(COUNTERS) : new Uint8Array(32), 'little')
  return {
    payments: reader.number(8),
    feedbacks: reader.number(8),
    scoreSum: reader.number(8),
    disputes: reader.number(8),
  }
}

export async function readRecordIndex(
  node: SolanaNode,
  gate: PublicKey,
  rater: string,
  receipt: Receipt,
): Promise<number | undefined> {
  const landed = await readTransaction(node, receipt.transaction)
  if (!landed || landed.meta.err) return undefined
  const parties = Buffer.concat(
    [rater, receipt.payee].map((address) => publicKey(address).toBytes()),
  )
  const payment = Buffer.concat([publicKey(receipt.grant).toBytes(), fromHex(receipt.reference)])
  const logs = landed.meta.logMessages ?? []
  const event = eventsIn(logs, gate.toBase58(), 'PaymentRecorded').find(
    (body) => parties.equals(body.subarray(0, 64)) && payment.equals(body.subarray(72)),
  )
  if (event) return new ByteReader(event.subarray(64), 'little').number(8)
  if (logs.length > 0 && !logs.includes('Log truncated')) return undefined
  throw new UnreachableError(
    `the node lacks the logs of ${receipt.transaction}, which hold the payment's index`,
  )
}

/** It must directly follow the payment. */
export function recordInstruction(
  gate: PublicKey,
  rater: PublicKey,
  payee: PublicKey,
): TransactionInstruction {
  const accounts = {
    rater,
    reputation: reputationAddress(gate, rater, payee),
    instructions: SYSVAR_INSTRUCTIONS_PUBKEY,
    system_program: SystemProgram.programId,
  }
  return gateIdl.instruction(gate, 'record_payment', accounts, payee.toBytes())
}

export async function ratingInstruction(
  node: SolanaNode,
  gate: PublicKey,
  rater: PublicKey,
  action: RatingAction,
): Promise<TransactionInstruction> {
  checkRating(action)
  // To the program, a reputation that does not exist is only an account of the wrong type.
  if ((await readReputation(node, gate, rater.toBase58(), action.payee)).payments === 0)
    throw refusal('NoSuchPayment')
  const reputation = reputationAddress(gate, rater, publicKey(action.payee))
  const page = encodeUint(Math.floor(action.index / MARKS_PER_PAGE), 8, 'little')
  const accounts = {
    rater,
    reputation,
    marks: programAddress(gate, 'marks', reputation, page),
    system_program: SystemProgram.programId,
  }
  const index = encodeUint(action.index, 8, 'little')
  return action.type === 'feedback'
    ? gateIdl.instruction(gate, 'give_feedback', accounts, index, Uint8Array.of(action.score))
    : gateIdl.instruction(gate, 'dispute', accounts, index, fromHex(action.reasonHash))
}
