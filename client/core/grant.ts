import type { Hex } from './bytes.js'
import { familyOf } from './family.js'
import type { Terms } from './terms.js'

/** What the payments of one window have used of a limit. Only what the limit caps is counted. */
export interface Usage {
  readonly amount: bigint
  readonly count: number
}

/** What a grant's receipts add up to. */
export interface Totals {
  readonly count: number
  readonly spent: bigint
  /** The running hash of all receipts. */
  readonly head: Hex
}

/** A grant as the chain holds it. Times are Unix seconds. */
export interface Grant extends Totals {
  readonly id: string
  readonly terms: Terms
  readonly termsHash: Hex
  /** 0 before the first payment. */
  readonly lastPaidAt: number
  /** For each limit, its use in the window that held `lastPaidAt`. */
  readonly used: readonly Usage[]
  /** Never true of a revoked grant. */
  readonly paused: boolean
  /** Whether the owner has paused all of their grants. */
  readonly ownerPaused: boolean
  readonly revokedAt?: number
  /** The chain's time when this was read. */
  readonly asOf: number
}

/** What stays of a dead Solana grant after its rent was reclaimed. */
export interface Tombstone extends Totals {
  readonly id: string
  readonly terms?: undefined
  readonly termsHash: Hex
  /** Missing if the grant expired without being revoked. */
  readonly revokedAt?: number
}

/** An owner's holding of one token, and how much of it the gate may move. */
export interface Funds {
  readonly balance: bigint
  readonly approval: bigint
}

/** What an agent asks the gate to do. Addresses are canonical. */
export interface Payment {
  readonly grant: string
  readonly payee: string
  readonly amount: bigint
  /** 32 bytes that no other payment under the grant has. */
  readonly reference: Hex
  /** That the payee is on the grant's list. */
  readonly proof: readonly Hex[]
  /** On whose attestation of the payee it relies. */
  readonly attestor?: string
}

/** Who holds a grant's float. A payment to this address fills it. */
export function floatHolder({ id, terms }: Pick<Grant, 'id' | 'terms'>): string {
  return familyOf(terms.network).floatKind === 'top-up' ? id : terms.agent
}
