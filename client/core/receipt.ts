import { concatBytes } from '@noble/hashes/utils.js'
import { encodeUint, fromHex, type Hex, toHex } from './bytes.js'
import { addressWord, type Family } from './family.js'
import type { Totals } from './grant.js'

/** In the order of their codes. */
export const KINDS = ['payment', 'top-up', 'draw', 'sweep'] as const

export type Kind = (typeof KINDS)[number]

/** The facts of one payment that a grant's head covers. */
export interface Entry {
  /** A top-up or a draw fills the float. A sweep returns it, and does not add to `spent`. */
  readonly kind: Kind
  readonly time: number
  readonly payee: string
  readonly amount: bigint
  readonly reference: Hex
  /** On whose attestation of the payee it relied. */
  readonly attestor?: string
}

/** What the gate recorded for a payment, with the grant's totals after it. */
export interface Receipt extends Entry, Totals {
  readonly grant: string
  readonly transaction: string
}

/** Only the facts that the head covers, of something that holds more. */
export function entryOf({ kind, time, payee, amount, reference, attestor }: Entry): Entry {
  return { kind, time, payee, amount, reference, attestor }
}

type Facts = Pick<Receipt, 'grant' | 'payee' | 'amount' | 'reference'>

/** Whether two payments, or a payment and a receipt, are about the same thing. */
export function sameFacts(one: Facts, other: Facts): boolean {
  return (['grant', 'payee', 'amount', 'reference'] as const).every(
    (fact) => one[fact] === other[fact],
  )
}

function link(family: Family, ...parts: Uint8Array[]): Hex {
  return toHex(family.hash(concatBytes(...parts)).subarray(0, family.headSize))
}

/** The totals before any payment. The terms name the network, so the head is bound to it too. */
export function firstTotals(family: Family, grant: string, termsHash: Hex): Totals {
  return {
    count: 0,
    spent: 0n,
    head: link(family, family.addressToBytes(grant), fromHex(termsHash)),
  }
}

export function nextTotals(family: Family, { count, spent, head }: Totals, entry: Entry): Totals {
  return {
    count: count + 1,
    spent: entry.kind === 'sweep' ? spent : spent + entry.amount,
    head: link(
      family,
      fromHex(head),
      encodeUint(KINDS.indexOf(entry.kind), family.kindSize, family.byteOrder),
      encodeUint(entry.time, 8, family.byteOrder),
      family.addressToBytes(entry.payee),
      encodeUint(entry.amount, family.amountSize, family.byteOrder),
      fromHex(entry.reference),
      entry.attestor ? addressWord(family, entry.attestor) : new Uint8Array(32),
    ),
  }
}
