// Events wait in the database until each receiver has taken them. Nothing that follows a chain ever
// waits for a receiver, and no receiver for another.

import { randomUUID } from 'node:crypto'
import { setImmediate } from 'node:timers/promises'
import type { Kysely } from 'kysely'
import { messageOf, RefusedError } from '../../client/core/errors.js'
import { toJson } from '../../client/core/wire.js'
import type { Database } from '../../facilitators/storage/database.js'
import type { Problems } from './problems.js'
import type { Tables } from './schema.js'
import type { Notice, Receiver, SentinelEvent } from './types.js'

export const LOCK = 'sentinel'

const LONGEST_PAUSE_MS = 3_600_000
/** With pauses that double from a second up to an hour, about three days. */
export const MAX_ATTEMPTS = 84

export class Outbox {
  readonly #passes = new Map<Receiver, Promise<void>>()
  readonly #stop = new AbortController()

  /** @param now In milliseconds. */
  constructor(
    private readonly database: Database<Tables>,
    private readonly receivers: readonly Receiver[],
    private readonly problems: Problems,
    private readonly now: () => number,
  ) {}

  /** Within the caller's transaction, which holds `LOCK`. */
  async add(
    db: Kysely<Tables>,
    subject: SentinelEvent['data'],
    notices: readonly Notice[],
  ): Promise<void> {
    if (notices.length === 0) return
    let { latest } = await db.selectFrom('sentinel_sequence').selectAll().executeTakeFirstOrThrow()
    for (const { type, text, data } of notices) {
      const event: SentinelEvent = {
        version: 1,
        id: `msg_${randomUUID()}`,
        sequence: ++latest,
        type,
        timestamp: new Date(this.now()).toISOString(),
        text,
        data: { ...subject, ...data },
      }
      const row = { id: event.id, sequence: latest, body: toJson(event), attempts: 0, due: 0 }
      for (const { id: receiver } of this.receivers) {
        await db
          .insertInto('sentinel_outbox')
          .values({ ...row, receiver })
          .execute()
      }
    }
    await db.updateTable('sentinel_sequence').set({ latest }).execute()
  }

  /** An event that moves no cursor. */
  async announce(subject: SentinelEvent['data'], notice: Notice): Promise<void> {
    await this.database.exclusive(LOCK, (db) => this.add(db, subject, [notice]))
    this.wake()
  }

  /** Starts sending what is due, to each receiver that is not being sent to. */
  wake(): void {
    if (this.#stop.signal.aborted) return
    for (const receiver of this.receivers.filter((one) => !this.#passes.has(one))) {
      const pass = this.#pass(receiver)
        .catch((error: unknown) => this.problems.report(receiver.name, error))
        .finally(() => this.#passes.delete(receiver))
      this.#passes.set(receiver, pass)
    }
  }

  /** Resolves once all that is due has been sent, or its receiver has failed. */
  async flush(): Promise<void> {
    await Promise.all(this.#passes.values())
    this.wake()
    await Promise.all(this.#passes.values())
  }

  /** Breaks off the requests under way. Their events stay. */
  async close(): Promise<void> {
    this.#stop.abort()
    await Promise.all(this.#passes.values())
  }

  /** How many events wait for receivers that are no longer configured. */
  async orphans(): Promise<number> {
    const rows = await this.database.query
      .selectFrom('sentinel_outbox')
      .select(({ fn }) => ['receiver', fn.countAll<number>().as('waiting')])
      .groupBy('receiver')
      .execute()
    return rows
      .filter(({ receiver }) => !this.receivers.some(({ id }) => id === receiver))
      .reduce((sum, { waiting }) => sum + waiting, 0)
  }

  async #pass(receiver: Receiver): Promise<void> {
    const { signal } = this.#stop
    const due = this.database.query
      .selectFrom('sentinel_outbox')
      .selectAll()
      .where('receiver', '=', receiver.id)
      .where('due', '<=', this.now())
      .orderBy('sequence')
      .limit(1)
    while (!signal.aborted) {
      const row = await due.executeTakeFirst()
      if (!row) return
      try {
        await receiver.send(row.id, row.body, signal)
      } catch (error) {
        if (signal.aborted) return
        const isLast = row.attempts + 1 >= MAX_ATTEMPTS
        await this.#settle(row, !isLast)
        const outlook = isLast ? `gave up on event ${row.id}` : 'its events are kept and retried'
        this.problems.report(receiver.name, `${messageOf(error)}; ${outlook}`)
        if (error instanceof RefusedError) continue
        return
      }
      await this.#settle(row, false)
      this.problems.clear(receiver.name)
      // SQLite and a terminal never yield, and a long backlog must not hold up a pause.
      await setImmediate()
    }
  }

  async #settle(row: Tables['sentinel_outbox'], retries: boolean): Promise<void> {
    const { receiver, sequence, attempts } = row
    const due = this.now() + Math.min(1_000 * 2 ** attempts, LONGEST_PAUSE_MS)
    const write = async (db: Kysely<Tables>): Promise<unknown> =>
      retries
        ? db
            .updateTable('sentinel_outbox')
            .set({ attempts: attempts + 1, due })
            .where((is) => is.and({ receiver, sequence }))
            .execute()
        : db
            .deleteFrom('sentinel_outbox')
            .where((is) => is.and({ receiver, sequence }))
            .execute()
    await this.database.exclusive(LOCK, write, { durable: false })
  }
}
