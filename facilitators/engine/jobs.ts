import { sql } from 'kysely'
import { Batcher } from '../../client/chain/queue.js'
import type { Receipt } from '../../client/core/receipt.js'
import { Mismatch, type Refusal } from '../refusal.js'
import { fromColumn } from '../storage/json.js'
import type { JobRow, Store } from './schema.js'

const BATCH = 64

/** How far a job has come. */
export type Progress = Pick<JobRow, 'status' | 'hash' | 'result'>

export function receiptOf({ status, result }: Progress): Receipt | undefined {
  return status === 'settled' && result ? fromColumn(result) : undefined
}

export function failureOf({ status, result }: Progress): Mismatch | undefined {
  if (status !== 'failed' || !result) return undefined
  const { reason, message, extra } = fromColumn<Refusal>(result)
  return new Mismatch(reason, message, extra)
}

interface Caller {
  readonly id: string
  readonly name: string
}

/** Reads jobs, and notes who was told of them. Calls made at once share a query or a commit. */
export class Jobs {
  readonly #reads = new Batcher(BATCH, (ids: string[]) => this.#read(ids))
  readonly #tellings = new Batcher(BATCH, (callers: Caller[]) => this.#tell(callers))

  constructor(private readonly store: Store) {}

  find(id: string): Promise<JobRow | undefined> {
    return this.#reads.add(id)
  }

  async idOf(identifier: string): Promise<string | undefined> {
    const query = this.store.query.selectFrom('jobs').select('id')
    return (await query.where('identifier', '=', identifier).executeTakeFirst())?.id
  }

  /** Whether this caller is the first to be told of the job's success. */
  tell(id: string, name = ''): Promise<boolean> {
    return this.#tellings.add({ id, name })
  }

  /** Notes a job that needs no transaction, unless it is there already. */
  async note(id: string, facts: string): Promise<void> {
    await this.store.exclusive('notes', (db) =>
      db
        .insertInto('jobs')
        .values({ id, facts, status: 'settled', created_at: Date.now() })
        .onConflict((conflict) => conflict.doNothing())
        .execute(),
    )
  }

  async countPending(prefix: string): Promise<number> {
    const { count } = await this.store.query
      .selectFrom('jobs')
      .select((row) => row.fn.countAll<number>().as('count'))
      .where('status', '=', sql.lit('pending' as const))
      .where('id', 'like', `${prefix}%`)
      .executeTakeFirstOrThrow()
    return count
  }

  async #read(ids: string[]): Promise<(JobRow | undefined)[]> {
    const rows = await this.store.query
      .selectFrom('jobs')
      .selectAll()
      .where('id', 'in', ids)
      .execute()
    return ids.map((id) => rows.find((row) => row.id === id))
  }

  #tell(callers: Caller[]): Promise<boolean[]> {
    return this.store.exclusive('told', async (db) => {
      const first = new Set<Caller | undefined>()
      for (const name of new Set(callers.map((caller) => caller.name))) {
        const named = callers.filter((caller) => caller.name === name)
        const rows = await db
          .updateTable('jobs')
          .set({ told: name })
          .where(
            'id',
            'in',
            named.map(({ id }) => id),
          )
          .where('told', 'is', null)
          .returning('id')
          .execute()
        for (const { id } of rows) first.add(named.find((caller) => caller.id === id))
      }
      return callers.map((caller) => first.has(caller))
    })
  }
}
