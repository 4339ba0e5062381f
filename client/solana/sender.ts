import { base58 } from '@scure/base'
import {
  ComputeBudgetProgram,
  PACKET_DATA_SIZE,
  type PublicKey,
  type TransactionInstruction,
  TransactionMessage,
  VersionedTransaction,
} from '@solana/web3.js'
import { z } from 'zod'
import { confirm } from '../chain/confirm.js'
import { NodeError } from '../chain/endpoint.js'
import { denyReclaimed, explain } from '../chain/explain.js'
import { isRefusal } from '../chain/refusals.js'
import { DeniedError } from '../core/denied.js'
import { InputError, UnreachableError } from '../core/errors.js'
import { type Failure, failedInstruction, failureSchema, transactionError } from './errors.js'
import { type Landed, readTransaction } from './history.js'
import type { Call } from './idl.js'
import { decodePayment, isPayment } from './program.js'
import type { Reader } from './reader.js'

const PREFLIGHT_FAILED = -32002
/** How far a node may be behind the one that gave out a blockhash. */
const LAG_MS = 800

const blockhashSchema = z.object({
  value: z.object({ blockhash: z.string(), lastValidBlockHeight: z.number() }),
})

const simulationSchema = z.object({ context: z.object({ slot: z.number() }), value: failureSchema })

export interface Built {
  readonly transaction: VersionedTransaction
  readonly lastValidBlockHeight: number
}

export function encode(transaction: VersionedTransaction): string {
  return Buffer.from(transaction.serialize()).toString('base64')
}

/** The instructions of a transaction that uses no lookup table. */
export function callsOf({ message }: VersionedTransaction): (Call & { program: string })[] {
  const keys = message.staticAccountKeys.map((key) => key.toBase58())
  return message.compiledInstructions.map(({ programIdIndex, accountKeyIndexes, data }) => ({
    program: keys[programIdIndex] ?? '',
    accounts: accountKeyIndexes.map((index) => keys[index] ?? ''),
    data,
  }))
}

export function signatureOf({ signatures }: VersionedTransaction): string {
  return base58.encode(signatures[0] ?? new Uint8Array())
}

function fits(transaction: VersionedTransaction): boolean {
  try {
    return transaction.serialize().length <= PACKET_DATA_SIZE
  } catch {
    return false
  }
}

/** A node says the same of a blockhash that it has yet to see as of one that has expired. */
function allowingForLag<Result>(attempt: () => Promise<Result>): Promise<Result> {
  return attempt().catch(async (error: unknown) => {
    if (!isRefusal(error, 'Lapsed')) throw error
    await new Promise((resolve) => setTimeout(resolve, LAG_MS))
    return attempt()
  })
}

/** Builds, simulates, broadcasts and confirms transactions. */
export class Sender {
  constructor(
    private readonly reader: Reader,
    readonly priorityFee: number,
  ) {}

  async build(
    payerKey: PublicKey,
    units: number | undefined,
    instructions: readonly TransactionInstruction[],
  ): Promise<Built> {
    const { value } = await this.reader.node.ask(
      'getLatestBlockhash',
      [{ commitment: 'confirmed' }],
      blockhashSchema,
    )
    const microLamports = this.priorityFee
    const message = new TransactionMessage({
      payerKey,
      recentBlockhash: value.blockhash,
      instructions: [
        ...(units === undefined ? [] : [ComputeBudgetProgram.setComputeUnitLimit({ units })]),
        ...(microLamports > 0 ? [ComputeBudgetProgram.setComputeUnitPrice({ microLamports })] : []),
        ...instructions,
      ],
    })
    const transaction = new VersionedTransaction(message.compileToV0Message())
    if (!fits(transaction)) {
      throw new InputError(
        `the instructions do not fit one transaction of ${PACKET_DATA_SIZE} bytes`,
      )
    }
    return { transaction, lastValidBlockHeight: value.lastValidBlockHeight }
  }

  /**
   * Checks no signature, so that the fee payer's is not given away before it means to send.
   *
   * @returns The slot in which it ran.
   */
  async simulate(
    transaction: VersionedTransaction,
    encoded: string = encode(transaction),
  ): Promise<number> {
    const params = [encoded, { commitment: 'confirmed', encoding: 'base64' }]
    return allowingForLag(async () => {
      const { context, value } = await this.reader.node.ask(
        'simulateTransaction',
        params,
        simulationSchema,
      )
      if (value.err) throw await this.errorOf(transaction, value)
      return context.slot
    })
  }

  /** @returns The signature, also when the node's reply was lost: the transaction may be on its way. */
  broadcast(transaction: VersionedTransaction): Promise<string> {
    return allowingForLag(() => this.#broadcast(transaction))
  }

  async #broadcast(transaction: VersionedTransaction): Promise<string> {
    const params = [encode(transaction), { preflightCommitment: 'confirmed', encoding: 'base64' }]
    try {
      // A retry could find this very transaction processed, and mistake that for a refusal.
      await this.reader.node.ask('sendTransaction', params, z.string(), false)
    } catch (error) {
      if (error instanceof NodeError) {
        const failure =
          error.rpcCode === PREFLIGHT_FAILED && failureSchema.safeParse(error.data).data
        throw failure ? await this.errorOf(transaction, failure) : error
      }
      if (!(error instanceof UnreachableError)) throw error
      await this.reader.node.ask('sendTransaction', params, z.string()).catch(() => undefined)
    }
    return signatureOf(transaction)
  }

  /** @throws UnconfirmedError, or the transaction's own error. */
  async landed(
    transaction: VersionedTransaction,
    signature: string,
    timeoutMs?: number,
  ): Promise<Landed> {
    const landed = await confirm(
      signature,
      () => readTransaction(this.reader.node, signature),
      timeoutMs,
    )
    const { err, logMessages: logs } = landed.meta
    if (err) throw await this.errorOf(transaction, { err, logs })
    return landed
  }

  async send(transaction: VersionedTransaction): Promise<string> {
    const signature = signatureOf(transaction)
    // A gateway that retries a request finds it processed. That is success, which `landed` confirms.
    await this.broadcast(transaction).catch((error: unknown) => {
      if (!isRefusal(error, 'AlreadySettled')) throw error
    })
    await this.landed(transaction, signature)
    return signature
  }

  async errorOf(transaction: VersionedTransaction, failure: Failure): Promise<unknown> {
    const call = callsOf(transaction)[failedInstruction(failure) ?? -1]
    const error = transactionError(failure, call)
    if (call?.program !== this.reader.gate.toBase58() || !isPayment(call)) return error
    const payment = decodePayment(call)
    if (!isRefusal(error, 'Reverted')) return explain(this.reader, payment, error)
    // To the program, a tombstone is only an account of the wrong type.
    const grant = await this.reader.account(payment.grant)
    return grant.terms ? error : new DeniedError(denyReclaimed(grant))
  }
}
