import type { SignedPayment } from '../chain/chain.js'
import type { Hex } from '../core/bytes.js'
import type { Totals } from '../core/grant.js'

/** A signed payment whose purchase is not complete. */
export interface JournalEntry extends SignedPayment {
  /** The same for each attempt at one purchase. */
  readonly purchase: Hex
  /** An ordinary `exact` payment from the float, which the gate never sees. */
  readonly fromFloat?: boolean
  /** The grant's totals before the first signature: the receipt, if any, comes later. */
  readonly after: Totals
}

/**
 * Where an agent records each payment before it leaves. An entry is held while an attempt is under
 * way, and is free once that attempt has failed or its process has died. Entries are told apart by
 * their purchase and their payment's reference.
 */
export interface Journal {
  /** Stores or replaces an entry, and holds it. */
  hold(entry: JournalEntry): Promise<void>
  /** Holds a free entry of this purchase (and reference), if there is one. No two callers get the same. */
  claim(purchase: Hex, reference?: Hex): Promise<JournalEntry | undefined>
  release(entry: JournalEntry): Promise<void>
  /** Drops a held entry. */
  remove(entry: JournalEntry): Promise<void>
  /** The free entries. */
  list(): Promise<JournalEntry[]>
}

export function namePrefix(purchase: Hex, reference: Hex | '' = ''): string {
  return `${purchase}-${reference}`
}

export function entryName({ purchase, payment }: JournalEntry): string {
  return namePrefix(purchase, payment.reference)
}

/** Lasts as long as the process, so it needs to keep only the free entries. */
export function memoryJournal(): Journal {
  const free = new Map<string, JournalEntry>()
  return {
    async hold(entry) {
      free.delete(entryName(entry))
    },
    async claim(purchase, reference) {
      const entry = [...free].find(([name]) =>
        name.startsWith(namePrefix(purchase, reference)),
      )?.[1]
      if (entry) free.delete(entryName(entry))
      return entry
    },
    async release(entry) {
      free.set(entryName(entry), entry)
    },
    async remove() {},
    async list() {
      return [...free.values()]
    },
  }
}
