// What an auditor's own node says, past finality. Addresses are canonical, and times are Unix seconds.

import type { Hex } from './bytes.js'
import type { Totals } from './grant.js'
import type { Entry } from './receipt.js'

export interface GrantState extends Totals {
  readonly termsHash: Hex
  readonly revokedAt?: number
}

export interface Anchoring {
  /** When the root was first anchored. */
  readonly time: number
  /** A block, or a slot. */
  readonly block: number
}

export interface BundleRoot {
  readonly digest: Hex
  readonly sequence: number
  readonly expiresAt: number
  readonly revoked: boolean
}

export interface Transfer {
  readonly token: string
  /** The holders: on Solana the owners of the two token accounts. */
  readonly from: string
  readonly to: string
  readonly amount: bigint
}

export interface TransactionRecord {
  readonly time: number
  /** What the gate recorded in it. */
  readonly receipts: readonly (Entry & { readonly grant: string })[]
  readonly transfers: readonly Transfer[]
}

/** What a file needs to know of one chain. It never says which gate or anchor registry to believe. */
export interface Questions {
  readonly network: string
  readonly grants?: readonly string[]
  readonly roots?: readonly Hex[]
  /** ERC-8004. The id is a decimal number. */
  readonly identities?: readonly { readonly registry: string; readonly agentId: string }[]
  readonly bundleRoots?: readonly { readonly publisher: string; readonly bundleId: string }[]
  readonly transactions?: readonly string[]
  readonly tokens?: readonly string[]
}

/**
 * The answers, as of one final block. An entry whose answer is null was asked for, and the chain
 * does not have it; a missing entry was not asked for.
 */
export interface ChainFacts {
  readonly network: string
  /** A block, or a slot. */
  readonly block: number
  readonly time: number
  /** The gates that the auditor believes. Every grant and receipt below is one of theirs. */
  readonly gates: readonly string[]
  /** Solana: those of the programs that were read whose authority can still rewrite their facts. */
  readonly upgradeable?: readonly string[]
  readonly grants: readonly {
    readonly id: string
    /** Which of the gates has it. */
    readonly gate?: string
    readonly state: GrantState | null
  }[]
  readonly roots: readonly { readonly root: Hex; readonly anchored: Anchoring | null }[]
  readonly identities: readonly {
    readonly registry: string
    readonly agentId: string
    readonly wallet: string | null
  }[]
  readonly bundleRoots: readonly {
    readonly publisher: string
    readonly bundleId: string
    readonly current: BundleRoot | null
  }[]
  readonly tokens?: readonly { readonly address: string; readonly decimals: number | null }[]
  /** A transaction that failed, or is not final, has no record. */
  readonly transactions: readonly {
    readonly id: string
    readonly record: TransactionRecord | null
  }[]
}

export interface Checkpoint {
  readonly chains: readonly ChainFacts[]
}

export function factsOf(
  checkpoint: Checkpoint | undefined,
  network: string,
): ChainFacts | undefined {
  return checkpoint?.chains.find((chain) => chain.network === network)
}

/** Why a grant cannot be on the gate that a file names, if it cannot. */
export function wrongGate(facts: ChainFacts, grant: string, named: string): string | undefined {
  if (!facts.gates.includes(named)) return `the checkpoint does not believe the gate ${named}`
  const gate = facts.grants.find(({ id }) => id === grant)?.gate ?? named
  return gate === named ? undefined : `the grant is on the gate ${gate}, not ${named}`
}
