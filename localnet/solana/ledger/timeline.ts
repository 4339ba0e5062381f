import { createHash, randomBytes } from 'node:crypto'
import { base58 } from '@scure/base'

export const SLOT_MILLISECONDS = 400
export const SLOTS_PER_EPOCH = 432_000
const BLOCKHASH_LIFETIME_BLOCKS = 150

export type LatestBlockhash = { blockhash: string; lastValidBlockHeight: number }

/**
 * Slots, block height, time and blockhashes. The height follows real time alone, while slots are
 * also opened on demand, so a burst of transactions expires no blockhash.
 */
export class Timeline {
  readonly firstSlot: number
  readonly #now: () => number
  readonly #onSlot: () => void
  readonly #seed = randomBytes(32)
  readonly #startedAt = performance.now()
  /** The slots at which the time changed, oldest first. */
  readonly #timeChanges: { slot: number; time: number }[]
  /** The last valid height of each live blockhash that was handed out, oldest first. */
  readonly #blockhashes = new Map<string, number>()
  #ticks = 0
  #slot: number
  #height = 1
  #time: number

  constructor(firstSlot: number, now: () => number, onSlot: () => void) {
    this.firstSlot = firstSlot
    this.#now = now
    this.#onSlot = onSlot
    this.#slot = firstSlot
    this.#time = Math.floor(now())
    this.#timeChanges = [{ slot: firstSlot, time: this.#time }]
  }

  get slot(): number {
    return this.#slot
  }

  get height(): number {
    return this.#height
  }

  get time(): number {
    return this.#time
  }

  get epoch(): number {
    return Math.floor(this.#slot / SLOTS_PER_EPOCH)
  }

  /** Catches up with real time and with `now`. A slot has one time, so a new time opens a slot. */
  sync(): void {
    const ticks = Math.floor((performance.now() - this.#startedAt) / SLOT_MILLISECONDS)
    const blocks = ticks - this.#ticks
    const time = Math.floor(this.#now())
    const isLater = time > this.#time
    if (blocks === 0 && !isLater) return

    const slots = Math.max(blocks, 1)
    if (isLater) {
      this.#time = time
      this.#timeChanges.push({ slot: this.#slot + slots, time })
    }
    this.#ticks = ticks
    this.#move(slots, blocks)
  }

  openSlot(): void {
    this.#move(1, 0)
  }

  advance(blocks: number): void {
    if (!Number.isSafeInteger(blocks) || blocks < 0) {
      throw new RangeError(`Slots advance by a whole, non-negative count, not by ${blocks}`)
    }
    this.sync()
    if (blocks > 0) this.#move(blocks, blocks)
  }

  /** Undefined for a slot before the node's first or after its current one. */
  timeAt(slot: number): number | undefined {
    if (slot > this.#slot) return undefined
    return this.#timeChanges.findLast((change) => change.slot <= slot)?.time
  }

  hashAt(slot: number): string {
    return base58.encode(createHash('sha256').update(this.#seed).update(`${slot}`).digest())
  }

  /** New in every slot: as on a cluster, whoever awaits a confirmation gets a fresh blockhash. */
  latestBlockhash(): LatestBlockhash {
    const blockhash = this.hashAt(this.#slot)
    const lastValidBlockHeight = this.#height + BLOCKHASH_LIFETIME_BLOCKS
    this.#blockhashes.set(blockhash, lastValidBlockHeight)
    return { blockhash, lastValidBlockHeight }
  }

  isBlockhashValid(blockhash: string): boolean {
    return this.#blockhashes.has(blockhash)
  }

  #move(slots: number, blocks: number): void {
    this.#slot += slots
    this.#height += blocks
    for (const [blockhash, lastValidHeight] of this.#blockhashes) {
      if (lastValidHeight >= this.#height) break
      this.#blockhashes.delete(blockhash)
    }
    this.#onSlot()
  }
}
