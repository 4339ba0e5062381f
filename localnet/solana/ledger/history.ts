import { createHash } from 'node:crypto'
import type { Balances } from './balances.js'
import type { Outcome } from './outcome.js'
import type { Transaction } from './transaction.js'
import type { Message } from './wire.js'

/** A transaction that landed, whether or not it succeeded. */
export interface Entry {
  transaction: Transaction
  outcome: Outcome
  slot: number
  height: number
  blockTime: number
  fee: bigint
  before: Balances
  after: Balances
}

interface Page {
  /** Both bounds are signatures, and exclusive. */
  before: string | undefined
  until: string | undefined
  limit: number
}

export class History {
  readonly #bySignature = new Map<string, Entry>()
  readonly #byAddress = new Map<string, Entry[]>()
  readonly #messageHashes = new Set<string>()

  get size(): number {
    return this.#bySignature.size
  }

  add(entry: Entry): void {
    const { signature, message, keys } = entry.transaction
    this.#bySignature.set(signature, entry)
    this.#messageHashes.add(hashOf(message))
    for (const key of keys) {
      const entries = this.#byAddress.get(key)
      if (entries) entries.push(entry)
      else this.#byAddress.set(key, [entry])
    }
  }

  find(signature: string): Entry | undefined {
    return this.#bySignature.get(signature)
  }

  includes(message: Message): boolean {
    return this.#messageHashes.has(hashOf(message))
  }

  /** Newest first. As in Agave, an unknown `before` finds nothing; an unknown `until` is ignored. */
  mentioning(address: string, { before, until, limit }: Page): Entry[] {
    const upper = before === undefined ? Number.POSITIVE_INFINITY : this.find(before)?.slot
    if (upper === undefined) return []
    const lower = until === undefined ? 0 : (this.find(until)?.slot ?? 0)
    return (this.#byAddress.get(address) ?? [])
      .filter(({ slot }) => lower < slot && slot < upper)
      .slice(-limit)
      .reverse()
  }
}

function hashOf(message: Message): string {
  return createHash('sha256').update(message.bytes).digest('base64')
}
