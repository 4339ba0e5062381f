import { PublicKey, SYSVAR_CLOCK_PUBKEY } from '@solana/web3.js'
import { UnreachableError } from '../core/errors.js'
import { NEVER } from '../core/time.js'
import type { Account } from './node.js'

const FEATURE_PROGRAM = 'Feature111111111111111111111111111111111111'
const SLOTS_PER_EPOCH = 432_000n
const LONGEST_SLOT_MS = 400

/** The features that shorten a cluster's slots (SIMD-0525), and to how many milliseconds. */
const SHORTER_SLOTS = [
  ['iBRL5RuWhw4yqaAZu96RUULHckHTZAoe2b77qaV38JZ', 350],
  ['iBRLL3k18HST852F1Mf3Lv83waTNQmmqvKDxvYGwQFL', 300],
  ['iBRLMc81UjRa8fn8A6eE8bJTnRbgQoPTynM51akENCV', 250],
  ['iBRLjhJnkmDZgNoZRDMW11d8ZV7HvsL3vAyRjZB5npW', 200],
] as const

export const SLOT_FEATURES: readonly PublicKey[] = SHORTER_SLOTS.map(([id]) => new PublicKey(id))

/** Such a feature takes effect an epoch after its activation. Anyone can fund its address before. */
function isInEffect(feature: Account | null | undefined, slot: bigint): boolean {
  if (feature?.owner !== FEATURE_PROGRAM || feature.data[0] !== 1) return false
  return feature.data.readBigUInt64LE(1) + SLOTS_PER_EPOCH <= slot
}

/** The chain's clock at one moment, by which the registry's slots become seconds and back. */
export class SlotClock {
  readonly slot: bigint
  readonly time: number
  /** The cluster's target. Real slots vary by a few percent, and so do converted times. */
  readonly #slotMs: number

  /** @param features The accounts at `SLOT_FEATURES`, which only conversions need. */
  constructor(sysvar: Account | null | undefined, features: readonly (Account | null)[] = []) {
    if (!sysvar) throw new UnreachableError(`the node lacks the clock, ${SYSVAR_CLOCK_PUBKEY}`)
    this.slot = sysvar.data.readBigUInt64LE(0)
    this.time = Number(sysvar.data.readBigInt64LE(32))
    this.#slotMs =
      SHORTER_SLOTS.findLast((_, index) => isInEffect(features[index], this.slot))?.[1] ??
      LONGEST_SLOT_MS
  }

  /** At least 1, because slot 0 means never. */
  slotAt(time: number): number {
    return Math.max(1, Number(this.slot) + Math.floor(((time - this.time) * 1_000) / this.#slotMs))
  }

  timeAt(slot: bigint): number {
    return Math.min(
      this.time + Math.round((Number(slot - this.slot) * this.#slotMs) / 1_000),
      NEVER,
    )
  }
}
