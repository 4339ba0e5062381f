// All that happened under one grant. Addresses are canonical, and times are Unix seconds.

import type { Attestation } from './attestation.js'
import type { Hex } from './bytes.js'
import type { Transfer } from './facts.js'
import { floatHolder, type Grant, type Totals } from './grant.js'
import type { Currency } from './money.js'
import type { Receipt } from './receipt.js'
import type { Terms } from './terms.js'

/** A receipt in a statement. Its `count` and `head` tell a verifier where a fault lies. */
export type Line = Omit<Receipt, 'grant' | 'spent'>

export interface Revocation {
  readonly time: number
  /** The owner or the agent. */
  readonly by: string
  readonly transaction: string
}

/** A transfer out of the float. It never passed the gate, so the head does not cover it. */
export interface FloatPurchase {
  readonly time: number
  readonly payee: string
  readonly amount: bigint
  readonly transaction: string
}

/** The registry's record at the time of export, which may have been renewed or revoked since a payment. */
export type ReliedOn = Omit<Attestation, 'capability' | 'issuedTick' | 'revocation'>

export interface Statement {
  readonly grant: string
  readonly gate: string
  readonly terms: Terms
  readonly termsHash: Hex
  /** `undisclosed` if the terms have a list, and the exporter had no grant file. */
  readonly payees: readonly string[] | 'anyone' | 'undisclosed'
  readonly token: Currency
  readonly totals: Totals
  readonly revocation?: Revocation
  readonly attestations: readonly ReliedOn[]
  /** Oldest first, as are the purchases. */
  readonly receipts: readonly Line[]
  readonly purchases: readonly FloatPurchase[]
}

/** For each attestor that receipts name, the payees that it vouched for. */
export function vouchedFor(receipts: readonly Line[]): Map<string, Set<string>> {
  const payees = new Map<string, Set<string>>()
  for (const { attestor, payee } of receipts) {
    if (attestor) payees.set(attestor, (payees.get(attestor) ?? new Set<string>()).add(payee))
  }
  return payees
}

/** A pocket pays its owner only in a sweep. Anyone can log a transfer of nothing from any address. */
export function isPurchase(grant: Pick<Grant, 'id' | 'terms'>, transfer: Transfer): boolean {
  const { token, from, to, amount } = transfer
  const isSweep = from === grant.id && to === grant.terms.owner
  const leaves = from === floatHolder(grant) && to !== from
  return token === grant.terms.token && leaves && amount > 0n && !isSweep
}
