import { setTimeout as sleep } from 'node:timers/promises'
import { Batcher, Queues } from '../../client/chain/queue.js'
import type { Courier, Landing, Watch } from '../../client/chain/relayer.js'
import { refusalOf } from '../refusal.js'
import { toColumn } from '../storage/json.js'
import {
  append,
  type Finished,
  finish,
  insert,
  LEASE_MS,
  lease,
  leasedUntil,
  type Recorded,
  signed,
} from './deliveries.js'
import type { Progress } from './jobs.js'
import { vacant } from './nonces.js'
import type { Store } from './schema.js'
import type { EngineOptions } from './types.js'

const FIRST_PAUSE_MS = 10
const LONGEST_PAUSE_MS = 1_000
const RESEND_MS = 2_000
const SWEEP_MS = 1_000

export interface Context {
  readonly network: string
  readonly courier: Courier
  readonly store: Store
  readonly log: EngineOptions['log']
}

interface Followed {
  delivery: Recorded
  watch: Watch
}

function resultsOf({ transaction, outcomes }: Landing): Progress[] {
  const hash = transaction ?? null
  return outcomes.map((outcome) => {
    if (!('error' in outcome)) {
      return { status: 'settled', hash, result: outcome.receipt ? toColumn(outcome.receipt) : null }
    }
    const unknown = { reason: 'invalid_transaction_state', message: 'the transaction failed' }
    return { status: 'failed', hash, result: toColumn(refusalOf(outcome.error) ?? unknown) }
  })
}

/** Sees recorded deliveries through to a final result: its own, and those that others left behind. */
export class Tracker {
  readonly #followed = new Map<string, Followed>()
  readonly #turns = new Queues()
  readonly #tasks = new Set<Promise<void>>()
  readonly #finishes = new Batcher(64, (batch: Finished[]) =>
    this.context.store.exclusive(this.context.network, (db) => finish(db, batch)),
  )
  #closed = false
  #timer?: NodeJS.Timeout

  constructor(
    private readonly context: Context,
    private readonly announce: (job: string, progress: Progress) => void,
  ) {}

  /** Takes up every open delivery whatever its lease, since its holder may be this one's last run. */
  async start(): Promise<void> {
    await this.#sweep(Number.MAX_SAFE_INTEGER)
    this.#schedule()
  }

  /** Broadcasts a delivery that is in the database. Resolves once the node has answered. */
  async follow(delivery: Recorded): Promise<void> {
    if (this.#closed || this.#followed.has(delivery.id)) return
    const followed = { delivery, watch: this.context.courier.watch(delivery) }
    this.#followed.set(delivery.id, followed)
    await this.#broadcast(delivery)
    void this.#poll(followed)
  }

  /** Looks at a job's transactions now, ahead of their turn. */
  async refresh(job: string): Promise<void> {
    const followed = [...this.#followed.values()].find(({ delivery }) =>
      delivery.jobs.includes(job),
    )
    if (followed) await this.#step(followed, () => this.#look(followed))
  }

  async close(): Promise<void> {
    this.#closed = true
    clearTimeout(this.#timer)
    this.#followed.clear()
    await Promise.all(this.#tasks)
  }

  #schedule(): void {
    if (this.#closed) return
    const sweep = async (): Promise<void> => {
      await this.#attempt({}, () => this.#sweep(Date.now()))
      this.#schedule()
    }
    this.#timer = setTimeout(sweep, SWEEP_MS).unref()
  }

  /** Renews its own leases, and takes over those that ended before `time`. */
  async #sweep(time: number): Promise<void> {
    const { store, network, log } = this.context
    const ending = await leasedUntil(store.query, network, Date.now() + LEASE_MS / 2)
    const ended = await leasedUntil(store.query, network, time)
    const ids = [...ending.filter((id) => this.#followed.has(id)), ...ended]
    if (ids.length === 0) return
    for (const delivery of await store.exclusive(network, (db) => lease(db, ids))) {
      const followed = this.#followed.get(delivery.id)
      if (followed && followed.delivery.version >= delivery.version) continue
      this.#followed.delete(delivery.id)
      log.info({ network, transaction: delivery.id }, 'took up an unfinished transaction')
      void this.#attempt({}, () => this.follow(delivery))
    }
  }

  async #poll(followed: Followed): Promise<void> {
    let sentAt = performance.now()
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
      await this.#step(followed, () => this.#look(followed))
      if (performance.now() - sentAt >= RESEND_MS) {
        await this.#step(followed, () => this.#remedy(followed))
        await this.#step(followed, () => this.#broadcast(followed.delivery))
        sentAt = performance.now()
      }
      if (!this.#isFollowed(followed)) return
      await sleep(pause, undefined, { ref: false })
    }
  }

  #isFollowed(followed: Followed): boolean {
    return this.#followed.get(followed.delivery.id) === followed
  }

  #step(followed: Followed, work: () => Promise<void>): Promise<void> {
    const transaction = followed.delivery.id
    return this.#turns.run(transaction, async () => {
      if (this.#isFollowed(followed)) await this.#attempt({ transaction }, work)
    })
  }

  /** An outage says nothing of a transaction, so a failure only means trying again later. */
  #attempt(fields: object, work: () => Promise<void>): Promise<void> {
    const { log, network } = this.context
    const task: Promise<void> = work()
      .catch((err: unknown) =>
        log.error({ network, ...fields, err }, 'reconciling failed, and will be retried'),
      )
      .finally(() => this.#tasks.delete(task))
    this.#tasks.add(task)
    return task
  }

  async #broadcast({ transactions }: Recorded): Promise<void> {
    const { courier, log, network } = this.context
    const last = transactions.at(-1)
    if (!last) return
    await courier.broadcast(last).catch((error: Error) => {
      log.info(
        { network, transaction: last.hash, cause: error.message },
        'a broadcast was not taken',
      )
    })
  }

  async #look(followed: Followed): Promise<void> {
    const { delivery, watch } = followed
    const landing = await watch.look()
    if (!landing) return
    const results = resultsOf(landing)
    const finished = await this.#finishes.add({ delivery, results })
    if (this.#isFollowed(followed)) this.#followed.delete(delivery.id)
    if (!finished) return
    for (const [index, result] of results.entries())
      this.announce(delivery.jobs[index] ?? '', result)
  }

  async #remedy(followed: Followed): Promise<void> {
    const { store, network, courier, log } = this.context
    const { delivery } = followed
    const { replacement, missing = [] } = await followed.watch.remedy()
    if (missing.length > 0) await this.#fill(delivery.sender, missing)
    if (!replacement) return
    const next = await store.exclusive(network, (db) => append(db, delivery, replacement))
    if (!next) return void this.#followed.delete(delivery.id)
    followed.delivery = next
    followed.watch = courier.watch(next)
    log.info(
      { network, transaction: delivery.id, by: replacement.hash },
      'replaced a stuck transaction',
    )
  }

  /** Uses up nonces that hold later ones back, and for which there is no transaction left to send. */
  async #fill(sender: string, missing: readonly number[]): Promise<void> {
    const { store, network, courier, log } = this.context
    if ((await vacant(store.query, network, sender, missing)).length === 0) return
    const quote = await courier.quote(sender, [])
    const fillers = await store.exclusive(network, async (db) => {
      const nonces = await vacant(db, network, sender, missing)
      const deliveries = await Promise.all(nonces.map((nonce) => signed(quote, sender, [], nonce)))
      if (deliveries.length > 0) await insert(db, network, deliveries, [])
      return deliveries
    })
    for (const filler of fillers) {
      log.error({ network, sender, nonce: filler.nonce }, 'filling a gap in the nonces')
      await this.follow(filler)
    }
  }
}
