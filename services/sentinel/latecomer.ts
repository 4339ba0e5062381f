import { messageOf } from '../../client/core/errors.js'
import type { Outbox } from './outbox.js'
import type { Problems } from './problems.js'
import type { Unopened, Watch } from './types.js'
import { RECOVERED, STALL_MS, stalled, type Watcher } from './watcher.js'

/** Tries a chain whose node was down at the start at each round, and follows it once it answers. */
export class Latecomer {
  readonly #since: number
  #watchers: readonly Watcher[] = []
  #opening?: Promise<void>
  #isStalled = false
  #isClosed = false

  /** @param now In milliseconds. */
  constructor(
    private readonly unopened: Unopened,
    private readonly watcherOf: (watch: Watch) => Watcher,
    private readonly outbox: Outbox,
    private readonly problems: Problems,
    private readonly now: () => number,
  ) {
    this.#since = now()
  }

  /** Never rejects. */
  async round(): Promise<void> {
    if (this.#watchers.length === 0 && !this.#opening) {
      this.#opening = this.#open().catch((error: unknown) =>
        this.problems.report(this.unopened.network, error),
      )
      await this.#opening
      this.#opening = undefined
    }
    if (!this.#isClosed) await Promise.all(this.#watchers.map((watcher) => watcher.round()))
  }

  async close(): Promise<void> {
    this.#isClosed = true
    await this.#opening
    await Promise.all(this.#watchers.map((watcher) => watcher.close()))
  }

  async #open(): Promise<void> {
    const { network, owner, open } = this.unopened
    const subject = `the grants of ${owner} on ${network}`
    let watches: readonly Watch[]
    try {
      watches = await open()
    } catch (error) {
      this.problems.report(subject, error)
      if (this.#isStalled || this.now() - this.#since < STALL_MS) return
      await this.outbox.announce({ network, owner }, stalled(`${subject}: ${messageOf(error)}`))
      this.#isStalled = true
      return
    }
    this.problems.clear(subject)
    if (this.#isStalled) await this.outbox.announce({ network, owner }, RECOVERED)
    this.#watchers = watches.map(this.watcherOf)
  }
}
