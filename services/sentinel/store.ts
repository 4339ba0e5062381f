// A cursor moves in the same transaction that queues its events, so a kill loses none and a restart
// makes none twice.

import type { Kysely, SelectQueryBuilder } from 'kysely'
import { UnreachableError } from '../../client/core/errors.js'
import type { Database } from '../../facilitators/storage/database.js'
import { fromColumn, toColumn } from '../../facilitators/storage/json.js'
import { LOCK, type Outbox } from './outbox.js'
import type { Tables } from './schema.js'
import type { Cursor, Movement, Notice, Watch } from './types.js'

export interface Change {
  /** `ended` keeps only the grant's id, and `gone` not even that. */
  readonly cursor: Cursor | 'ended' | 'gone'
  readonly notices: readonly Notice[]
  readonly added?: readonly Movement[]
  readonly removed?: readonly Movement[]
}

/** What is stored for one watch. */
export class WatchStore {
  readonly id: string

  constructor(
    readonly database: Database<Tables>,
    readonly outbox: Outbox,
    readonly watch: Watch,
  ) {
    this.id = [watch.chain.network, watch.chain.gate, watch.owner].join(' ')
  }

  /** When the watch began. @param now Is that time, unless it has begun before. */
  begin(now: number): Promise<{ since: number; isNew: boolean }> {
    return this.database.exclusive(LOCK, async (db) => {
      const query = db.selectFrom('sentinel_watches').select('since').where('id', '=', this.id)
      const row = await query.executeTakeFirst()
      if (!row)
        await db.insertInto('sentinel_watches').values({ id: this.id, since: now }).execute()
      return { since: row?.since ?? now, isNew: !row }
    })
  }

  async grants(): Promise<{ id: string; isEnded: boolean }[]> {
    const rows = await this.database.query
      .selectFrom('sentinel_grants')
      .select((row) => ['id', row('cursor', 'is', null).as('ended')])
      .where('watch', '=', this.id)
      .execute()
    return rows.map(({ id, ended }) => ({ id, isEnded: Boolean(ended) }))
  }

  announce(notice: Notice): Promise<void> {
    const { chain, owner } = this.watch
    return this.outbox.announce({ network: chain.network, owner }, notice)
  }
}

/** What is stored for one grant, for the length of one round. */
export class GrantStore {
  readonly #key: string
  #revision = 0

  constructor(
    private readonly store: WatchStore,
    readonly id: string,
  ) {
    this.#key = `${store.watch.chain.network} ${id}`
  }

  async load(): Promise<Cursor | 'ended' | undefined> {
    const row = await this.#row(this.store.database.query)
    this.#revision = row?.revision ?? 0
    return row && (row.cursor === null ? 'ended' : fromColumn<Cursor>(row.cursor))
  }

  /** In the order of the grant's history. */
  async receiptsFrom(place: number): Promise<Movement[]> {
    const rows = await this.#movements().where('place', '>=', place).orderBy('place').execute()
    return rows.map(({ body }) => fromColumn<Movement>(body))
  }

  async movementsSince(time: number): Promise<Movement[]> {
    const rows = await this.#movements().where('time', '>=', time).execute()
    return rows.map(({ body }) => fromColumn<Movement>(body))
  }

  async hasPaid(payee: string, apartFrom: readonly Movement[]): Promise<boolean> {
    const rows = await this.#movements()
      .select('id')
      .where('payee', '=', payee)
      .where('kind', 'in', ['payment', 'purchase'])
      .limit(apartFrom.length + 1)
      .execute()
    return rows.some((row) => !apartFrom.some(({ id }) => id === row.id))
  }

  /** @throws UnreachableError if another process has changed the grant since `load`. */
  async commit(change: Change): Promise<void> {
    const { database, outbox, watch } = this.store
    const { notices } = change
    const subject = { network: watch.chain.network, owner: watch.owner, grant: this.id }
    const write = async (db: Kysely<Tables>): Promise<void> => {
      if (((await this.#row(db))?.revision ?? 0) !== this.#revision) {
        throw new UnreachableError('another sentinel is following it with the same database')
      }
      await this.#write(db, change)
      await outbox.add(db, subject, notices)
    }
    await database.exclusive(LOCK, write, { durable: notices.length > 0 })
    this.#revision++
    if (notices.length > 0) outbox.wake()
  }

  async #write(db: Kysely<Tables>, { cursor, added = [], removed = [] }: Change): Promise<void> {
    const row = { id: this.id, watch: this.store.id }
    await db
      .deleteFrom('sentinel_grants')
      .where((is) => is.and(row))
      .execute()
    if (cursor !== 'gone') {
      const text = cursor === 'ended' ? null : toColumn(cursor)
      const values = { ...row, revision: this.#revision + 1, cursor: text }
      await db.insertInto('sentinel_grants').values(values).execute()
    }

    const forget = db.deleteFrom('sentinel_movements').where('grant_key', '=', this.#key)
    if (typeof cursor === 'string') await forget.execute()
    for (const { id } of removed) await forget.where('id', '=', id).execute()
    for (const movement of added) {
      const { id, kind, time, payee, totals } = movement
      const [place, body] = [totals?.count ?? null, toColumn(movement)]
      const values = { grant_key: this.#key, id, kind, time, payee, place, body }
      await db.insertInto('sentinel_movements').values(values).execute()
    }
  }

  #row(db: Kysely<Tables>): Promise<Tables['sentinel_grants'] | undefined> {
    const query = db.selectFrom('sentinel_grants').selectAll()
    return query.where((is) => is.and({ id: this.id, watch: this.store.id })).executeTakeFirst()
  }

  #movements(): SelectQueryBuilder<Tables, 'sentinel_movements', { body: string }> {
    const query = this.store.database.query.selectFrom('sentinel_movements').select('body')
    return query.where('grant_key', '=', this.#key)
  }
}
