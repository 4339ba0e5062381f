import { setTimeout as sleep } from 'node:timers/promises'
import type { Log } from '../../facilitators/http/log.js'

/** Work that repeats in the background. Each chore has its own loop, so a slow node delays no other. */
export class Chores {
  readonly #stop = new AbortController()
  readonly #loops: Promise<void>[] = []
  #wake = new AbortController()

  constructor(
    private readonly intervalMs: number,
    private readonly log: Log,
  ) {}

  /** @param what Names the work in the log. */
  start(what: string, work: (stopping: AbortSignal) => Promise<void>): void {
    const loop = async (stopping: AbortSignal): Promise<void> => {
      while (!stopping.aborted) {
        // Taken first, so that a call to `hurry` during the work is not missed.
        const { signal } = this.#wake
        await work(stopping).catch((error) => this.log.error({ err: error }, `${what} failed`))
        await sleep(this.intervalMs, undefined, { signal }).catch(() => {})
      }
    }
    this.#loops.push(loop(this.#stop.signal))
  }

  /** Ends the pause before the next round. */
  hurry(): void {
    this.#wake.abort()
    this.#wake = new AbortController()
  }

  /** Waits for the work under way. */
  async stop(): Promise<void> {
    this.#stop.abort()
    this.hurry()
    await Promise.all(this.#loops)
  }
}
