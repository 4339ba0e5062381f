import { messageOf } from '../../client/core/errors.js'
import { MINUTE } from '../../client/core/time.js'
import { type Context, Follower } from './follow.js'
import type { Problems } from './problems.js'
import { GrantStore, type WatchStore } from './store.js'
import type { Notice, Thresholds } from './types.js'

export const STALL_MS = 2 * MINUTE * 1_000
const PARALLEL_GRANTS = 16
const LISTING = 'listing'

export const RECOVERED: Notice = { type: 'watch.recovered', text: 'the sentinel sees again' }

export function stalled(reason: string): Notice {
  const text = `THE SENTINEL CANNOT SEE, so its rules may not fire: ${reason}`
  return { type: 'watch.stalled', text, data: { reason } }
}

/** Follows one owner's grants on one chain, and says when it cannot. */
export class Watcher {
  #context?: Context
  #listed: readonly string[] = []
  /** The chain's latest time. */
  #time = 0
  /** By grant. One that is slow sits out the next rounds, and the others go on. */
  readonly #busy = new Map<string, Promise<void>>()
  /** By grant, when it was last read. The listing counts only if the chain's time has moved. */
  readonly #readAt = new Map<string, number>()
  readonly #failures = new Map<string, string>()
  readonly #waiting: (() => void)[] = []
  #free = PARALLEL_GRANTS
  #isStalled = false
  #isClosed = false

  /** @param now In milliseconds. */
  constructor(
    private readonly store: WatchStore,
    private readonly thresholds: Thresholds,
    private readonly problems: Problems,
    private readonly now: () => number,
  ) {}

  /** Lists the grants, and reads each that is not being read. Never rejects. */
  async round(): Promise<void> {
    const { network } = this.store.watch.chain
    try {
      // The known grants do not wait for the listing, which nodes are slowest at and ration most.
      const started = new Set<string>()
      const listing = this.#start(LISTING, () => this.#list())
      await Promise.all([this.#followAll(started), listing.then(() => this.#followAll(started))])
      await this.#checkHealth()
      this.problems.clear(network)
    } catch (error) {
      this.problems.report(network, error)
    }
  }

  /** Lets the reads and pauses under way finish. */
  async close(): Promise<void> {
    this.#isClosed = true
    await Promise.all(this.#busy.values())
  }

  async #list(): Promise<void> {
    const { watch } = this.store
    const time = await watch.chain.now()
    const begun = this.#context ? undefined : await this.store.begin(time)
    const elders = new Set<string>()
    if (begun) {
      const warn = (message: string): void => this.problems.report(watch.chain.network, message)
      this.#context = { watch, thresholds: this.thresholds, since: begun.since, elders, warn }
    }
    this.#listed = await watch.chain.grantsOf(watch.owner)
    if (begun?.isNew) for (const id of this.#listed) elders.add(id)
    if (time > this.#time) this.#readAt.set(LISTING, this.now())
    this.#time = Math.max(this.#time, time)
  }

  async #followAll(started: Set<string>): Promise<void> {
    const context = this.#context
    if (!context || this.#isClosed) return
    const stored = await this.store.grants()
    const live = new Set([...this.#listed, ...stored.map(({ id }) => id)])
    for (const { id, isEnded } of stored) if (isEnded) live.delete(id)
    for (const id of this.#readAt.keys())
      if (id !== LISTING && !live.has(id)) this.#readAt.delete(id)

    const rounds = [...live]
      .filter((id) => !started.has(id))
      .map((id) => {
        started.add(id)
        return this.#start(id, () => this.#follow(context, id))
      })
    await Promise.all(rounds)
  }

  async #follow(context: Context, id: string): Promise<void> {
    if (this.#free > 0) this.#free--
    else await new Promise<void>((resolve) => this.#waiting.push(resolve))
    try {
      if (this.#isClosed) return
      const onRead = (): void => void this.#readAt.set(id, this.now())
      await new Follower(context, new GrantStore(this.store, id)).round(onRead)
    } finally {
      const next = this.#waiting.shift()
      if (next) next()
      else this.#free++
    }
  }

  async #start(key: string, task: () => Promise<void>): Promise<void> {
    if (this.#busy.has(key)) return
    const { chain, owner } = this.store.watch
    const what =
      key === LISTING ? `the grants of ${owner} at the gate ${chain.gate}` : `grant ${key}`
    const subject = `${what} on ${chain.network}`
    if (!this.#readAt.has(key)) this.#readAt.set(key, this.now())
    const running = task()
      .then(
        () => {
          this.#failures.delete(key)
          this.problems.clear(subject)
        },
        (error: unknown) => {
          this.#failures.set(key, `${subject}: ${messageOf(error)}`)
          this.problems.report(subject, error)
        },
      )
      .finally(() => this.#busy.delete(key))
    this.#busy.set(key, running)
    await running
  }

  async #checkHealth(): Promise<void> {
    const [late] = [...this.#readAt].find(([, at]) => this.now() - at >= STALL_MS) ?? []
    if (this.#isClosed || this.#isStalled === (late !== undefined)) return
    this.#isStalled = late !== undefined
    if (late === undefined) return this.store.announce(RECOVERED)
    const silence =
      late === LISTING ? 'the node shows no new block' : `grant ${late} is still being read`
    await this.store.announce(stalled(this.#failures.get(late) ?? silence))
  }
}
