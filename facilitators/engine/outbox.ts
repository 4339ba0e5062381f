import { EventEmitter } from 'node:events'
import { Batcher } from '../../client/chain/queue.js'
import { UnconfirmedError } from '../../client/core/errors.js'
import { admit, insert, type Job, type Recorded, signed } from './deliveries.js'
import { failureOf, type Jobs, type Progress } from './jobs.js'
import { takeNonces } from './nonces.js'
import { type Context, Tracker } from './tracker.js'

const BATCH = 64
/** How often to ask the database about a job that another instance may finish. */
const POLL_MS = 200

/**
 * The one way to the chain. A job, its nonce and its signed transaction are committed together and
 * only then broadcast, so whatever can land is on record, and no nonce is taken without its bytes.
 */
export class Outbox {
  readonly #lanes = new Map<string, Batcher<Job, string | undefined>>()
  readonly #results = new EventEmitter().setMaxListeners(0)
  readonly #tracker: Tracker
  #closing = false

  constructor(
    private readonly context: Context,
    private readonly jobs: Jobs,
  ) {
    this.#tracker = new Tracker(context, (job, progress) => this.#results.emit(job, progress))
  }

  start(): Promise<void> {
    return this.#tracker.start()
  }

  /** @returns The transaction, or nothing if the job or its identifier is already on record. */
  send(job: Job): Promise<string | undefined> {
    const { sender } = job.call
    const lane =
      this.#lanes.get(sender) ?? new Batcher(BATCH, (jobs: Job[]) => this.#dispatch(sender, jobs))
    this.#lanes.set(sender, lane)
    return lane.add(job)
  }

  /** Asks the chain about a job now. @returns Its progress after that. */
  async reconcile(id: string, known: Progress): Promise<Progress> {
    if (known.status !== 'pending') return known
    await this.#tracker.refresh(id)
    return this.#read(id, known)
  }

  /** @throws The job's refusal, or UnconfirmedError if it is still pending at `deadline`. */
  async success(
    id: string,
    known: Progress,
    deadline: number,
    learn?: (transaction: string) => void,
  ): Promise<Progress & { hash: string }> {
    let progress = known
    while (progress.status === 'pending') {
      if (progress.hash) learn?.(progress.hash)
      const left = deadline - performance.now()
      if (left <= 0 || this.#closing) throw new UnconfirmedError(progress.hash ?? '')
      progress =
        (await this.#announced(id, Math.min(left, POLL_MS))) ?? (await this.#read(id, progress))
    }
    if (progress.hash) learn?.(progress.hash)
    const failure = failureOf(progress)
    if (failure) throw failure
    return { ...progress, hash: progress.hash ?? '' }
  }

  /** From now on, whoever waits for a result is told that it is pending. */
  stopWaiting(): void {
    this.#closing = true
  }

  close(): Promise<void> {
    return this.#tracker.close()
  }

  /** A database that is down says nothing of a transaction that is under way. */
  async #read(id: string, known: Progress): Promise<Progress> {
    return (await this.jobs.find(id).catch(() => undefined)) ?? known
  }

  #announced(id: string, withinMs: number): Promise<Progress | undefined> {
    return new Promise((resolve) => {
      const done = (progress?: Progress): void => {
        clearTimeout(timer)
        this.#results.off(id, done)
        resolve(progress)
      }
      const timer = setTimeout(done, withinMs)
      this.#results.on(id, done)
    })
  }

  async #dispatch(sender: string, jobs: Job[]): Promise<(string | undefined)[]> {
    const { courier, store, network, log } = this.context
    const quote = await courier.quote(
      sender,
      jobs.map(({ call }) => call),
    )
    let admitted: Job[] = []
    let deliveries: Recorded[] = []
    let written = false
    try {
      await store.exclusive(network, async (db) => {
        admitted = await admit(db, jobs)
        const packs = courier
          .pack(admitted.map(({ call }) => call))
          .map((calls) => admitted.filter(({ call }) => calls.includes(call)))
        if (packs.length === 0) return
        const first =
          quote.nonce === undefined
            ? undefined
            : await takeNonces(db, network, sender, quote.nonce, packs.length)
        deliveries = await Promise.all(
          packs.map((pack, index) =>
            signed(quote, sender, pack, first === undefined ? undefined : first + index),
          ),
        )
        await insert(db, network, deliveries, admitted)
        written = true
      })
      const broadcasts = Promise.all(deliveries.map((delivery) => this.#tracker.follow(delivery)))
      // Later nonces cannot land before these, so jobs may as well gather into a batch meanwhile.
      if (quote.nonce !== undefined) await broadcasts
    } catch (err) {
      if (!written) throw err
      // The commit may have gone through, and then a sweep will broadcast: this is no failure.
      log.error({ network, err }, 'a commit was not acknowledged')
    }
    return jobs.map((job) =>
      admitted.includes(job)
        ? deliveries.find((each) => each.jobs.includes(job.id))?.id
        : undefined,
    )
  }
}
