import { SYSVAR_CLOCK_PUBKEY } from '@solana/web3.js'
import { UnreachableError } from '../core/errors.js'
import { NEVER } from '../core/time.js'
import type { Account } from './node.js'

/** Solana's target. Real slots vary by a few percent, and so do times converted with this. */
export const SLOTS_PER_SECOND = 2.5

/** The chain's clock at one moment, by which the registry's slots become seconds and back. */
export class SlotClock {
  readonly slot: bigint
  readonly time: number

  constructor(sysvar: Account | null | undefined) {
    if (!sysvar) throw new UnreachableError(`the node lacks the clock, ${SYSVAR_CLOCK_PUBKEY}`)
    this.slot = sysvar.data.readBigUInt64LE(0)
    this.time = Number(sysvar.data.readBigInt64LE(32))
  }

  /** At least 1, because slot 0 means never. */
  slotAt(time: number): number {
    return Math.max(1, Number(this.slot) + Math.floor((time - this.time) * SLOTS_PER_SECOND))
  }

  timeAt(slot: bigint): number {
    return Math.min(this.time + Math.round(Number(slot - this.slot) / SLOTS_PER_SECOND), NEVER)
  }
}
