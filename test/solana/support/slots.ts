import { assert, onTestFinished, vi } from 'vitest'
import { memo } from './basics.js'
import type { Sender } from './sender.js'

/** Stops the real time by which the node opens slots, so that each transaction takes the next. */
export function holdSlots({ connection, send }: Sender) {
  const now = performance.now()
  const held = vi.spyOn(performance, 'now').mockReturnValue(now)
  onTestFinished(() => held.mockRestore())

  const nextSlot = async () => (await connection.getSlot()) + 1
  return {
    nextSlot,
    /** The next transaction will run in `slot`. */
    async skipTo(slot: number) {
      while ((await nextSlot()) < slot) await send(memo('skip'))
      assert((await nextSlot()) === slot, `slot ${slot} has passed`)
    },
  }
}
