import { VersionedTransaction } from '@solana/web3.js'
import { z } from 'zod'
import { refusal } from '../chain/refusals.js'
import type { Landing, Outcome, Remedy, Watch } from '../chain/relayer.js'
import { UnreachableError } from '../core/errors.js'
import { type Landed, paymentsIn, readTransaction } from './history.js'
import type { Relay, RelayCall } from './relay-types.js'

/** Most transactions land sooner, and need not be asked about their blockhash. */
const PATIENCE_MS = 1_000

const context = z.object({ slot: z.number() })
const validitySchema = z.object({ context, value: z.boolean() })
const statusesSchema = z.object({ context, value: z.tuple([z.unknown()]) })

export function decode(transaction: string): VersionedTransaction {
  return VersionedTransaction.deserialize(Buffer.from(transaction, 'base64'))
}

export class SolanaWatch implements Watch {
  readonly #since = performance.now()

  constructor(
    private readonly relay: Relay,
    private readonly call: RelayCall,
    private readonly signature: string,
  ) {}

  async look(): Promise<Landing | undefined> {
    const landed = await readTransaction(this.relay.reader.node, this.signature)
    if (landed) return { transaction: this.signature, outcomes: [await this.#outcome(landed)] }
    const lapsed = performance.now() - this.#since >= PATIENCE_MS && (await this.#hasLapsed())
    return lapsed ? { outcomes: [{ error: refusal('Lapsed') }] } : undefined
  }

  /** The payer has signed the fee too, so the same bytes are all that can be sent again. */
  async remedy(): Promise<Remedy> {
    return {}
  }

  async #outcome(landed: Landed): Promise<Outcome> {
    const { reader, sender } = this.relay
    const { grant, transaction } = this.call
    const { err, logMessages: logs } = landed.meta
    if (err) return { error: await sender.errorOf(decode(transaction), { err, logs }) }
    if (!grant) return {}
    const [found] = paymentsIn(landed, reader.gate.toBase58(), grant)
    if (found?.totals) {
      const { totals, ...entry } = found
      return { receipt: { grant, ...entry, ...totals } }
    }
    // This node keeps no logs.
    const receipt = (await reader.receipts(grant)).find(
      (each) => each.transaction === this.signature,
    )
    if (!receipt) throw new UnreachableError(`the node's history lacks ${this.signature}`)
    return { receipt }
  }

  async #hasLapsed(): Promise<boolean> {
    const { node } = this.relay.reader
    const { recentBlockhash } = decode(this.call.transaction).message
    const valid = await node.ask(
      'isBlockhashValid',
      [recentBlockhash, { commitment: 'finalized' }],
      validitySchema,
    )
    // Before the slot that knew it, a blockhash is invalid for being too new.
    if (valid.value || valid.context.slot < this.call.slot) return false
    const statuses = await node.ask(
      'getSignatureStatuses',
      [[this.signature], { searchTransactionHistory: true }],
      statusesSchema,
    )
    // Another node, which lags, may have answered this time.
    if (statuses.value[0] !== null || statuses.context.slot < valid.context.slot) return false
    // A node has no status either for a transaction that it has pruned.
    if ((await node.ask('getFirstAvailableBlock', [], z.number())) <= this.call.slot) return true
    throw new UnreachableError(
      `the node's history begins too late to say whether ${this.signature} landed`,
    )
  }
}
