// The record of transactions under way. Every write runs under its network's lock.

import { sql } from 'kysely'
import type { Call, Delivery, Quote, Seal, SignedTransaction } from '../../client/chain/relayer.js'
import { fromColumn, toColumn } from '../storage/json.js'
import type { Progress } from './jobs.js'
import type { DeliveryRow, Query } from './schema.js'
import { digestOf } from './seals.js'

/** A lease only saves work: two instances that follow one delivery reach the same result. */
export const LEASE_MS = 4_000

export interface Job {
  readonly id: string
  readonly call: Call
  readonly facts: object
  readonly identifier?: string
  readonly seal?: Seal
}

export interface Recorded extends Delivery {
  /** The first transaction's hash. */
  readonly id: string
  readonly version: number
  /** One for each call. */
  readonly jobs: readonly string[]
}

function contentOf({ jobs, calls, transactions }: Recorded): string {
  return toColumn({ jobs, calls, transactions })
}

function recordedOf({ id, version, sender, nonce, content }: DeliveryRow): Recorded {
  const rest = fromColumn<Pick<Recorded, 'jobs' | 'calls' | 'transactions'>>(content)
  return { id, version, sender, nonce: nonce ?? undefined, ...rest }
}

/** The jobs that are not under way or done, and whose identifier no other job has. */
export async function admit(db: Query, jobs: readonly Job[]): Promise<Job[]> {
  const ids = jobs.map(({ id }) => id)
  const identifiers = jobs.flatMap(({ identifier }) => identifier ?? [])
  const rows = await db
    .selectFrom('jobs')
    .select(['id', 'identifier', 'status'])
    .where((row) =>
      row.or([
        row('id', 'in', ids),
        ...(identifiers.length > 0 ? [row('identifier', 'in', identifiers)] : []),
      ]),
    )
    .execute()
  const taken = new Set(
    rows.flatMap(({ id, identifier, status }) => (status === 'failed' ? [] : [id, identifier])),
  )
  return jobs.filter(({ id, identifier = id }) => {
    if (taken.has(id) || taken.has(identifier)) return false
    taken.add(id).add(identifier)
    return true
  })
}

export async function signed(
  quote: Quote,
  sender: string,
  jobs: readonly Job[],
  nonce?: number,
): Promise<Recorded> {
  const calls = jobs.map(({ call }) => call)
  const transaction = await quote.sign(calls, nonce)
  const ids = jobs.map(({ id }) => id)
  return {
    id: transaction.hash,
    version: 0,
    sender,
    nonce,
    jobs: ids,
    calls,
    transactions: [transaction],
  }
}

export async function insert(
  db: Query,
  network: string,
  deliveries: readonly Recorded[],
  jobs: readonly Job[],
): Promise<void> {
  const now = Date.now()
  await db
    .insertInto('deliveries')
    .values(
      deliveries.map((delivery) => {
        const { id, sender, nonce, version } = delivery
        return {
          id,
          network,
          sender,
          nonce,
          version,
          content: contentOf(delivery),
          lease_until: now + LEASE_MS,
        }
      }),
    )
    .execute()
  if (jobs.length === 0) return
  await db
    .insertInto('jobs')
    .values(
      jobs.map(({ id, facts, seal, identifier = null }) => ({
        id,
        status: 'pending' as const,
        facts: toColumn(facts),
        hash: deliveries.find((delivery) => delivery.jobs.includes(id))?.id,
        identifier,
        seal: digestOf(seal),
        created_at: now,
      })),
    )
    // A job that has failed may be tried again.
    .onConflict((conflict) =>
      conflict.column('id').doUpdateSet(({ ref }) => ({
        status: 'pending',
        result: null,
        facts: ref('excluded.facts'),
        hash: ref('excluded.hash'),
        identifier: ref('excluded.identifier'),
        seal: ref('excluded.seal'),
      })),
    )
    .execute()
  const ids = jobs.map(({ id }) => id)
  await db.updateTable('holds').set({ expires_at: null }).where('id', 'in', ids).execute()
}

/** @returns Nothing if another instance has changed the delivery. */
export async function append(
  db: Query,
  old: Recorded,
  transaction: SignedTransaction,
): Promise<Recorded | undefined> {
  const next = {
    ...old,
    version: old.version + 1,
    transactions: [...old.transactions, transaction],
  }
  const { numUpdatedRows } = await db
    .updateTable('deliveries')
    .set({ version: next.version, content: contentOf(next) })
    .where('id', '=', old.id)
    .where('version', '=', old.version)
    .executeTakeFirstOrThrow()
  if (numUpdatedRows === 0n) return undefined
  if (old.jobs.length > 0) {
    await db
      .updateTable('jobs')
      .set({ hash: transaction.hash })
      .where('id', 'in', old.jobs)
      .execute()
  }
  return next
}

export interface Finished {
  readonly delivery: Recorded
  /** One for each job. */
  readonly results: readonly Progress[]
}

/** @returns For each, false if another instance has changed the delivery. */
export async function finish(db: Query, batch: readonly Finished[]): Promise<boolean[]> {
  const closed = await db
    .deleteFrom('deliveries')
    .where((row) => row.or(batch.map(({ delivery: { id, version } }) => row.and({ id, version }))))
    .returning(['id', 'version'])
    .execute()
  const isClosed = ({ delivery }: Finished): boolean =>
    closed.some(({ id, version }) => id === delivery.id && version === delivery.version)
  const jobs = batch
    .filter(isClosed)
    .flatMap(({ delivery, results }) =>
      results.map((result, index) => ({ id: delivery.jobs[index] ?? '', ...result })),
    )
  if (jobs.length > 0) {
    const rows = jobs.map(
      ({ id, status, hash, result }) => sql`(${id}, ${status}, ${hash}, ${result})`,
    )
    await sql`with done (id, status, hash, result) as (values ${sql.join(rows)})
      update jobs set status = done.status, hash = done.hash, result = done.result,
        identifier = case when done.status = 'settled' then identifier end
      from done where jobs.id = done.id`.execute(db)
    await db
      .deleteFrom('holds')
      .where(
        'id',
        'in',
        jobs.map(({ id }) => id),
      )
      .execute()
  }
  return batch.map(isClosed)
}

/** The ids of those whose lease ends before `time`. */
export async function leasedUntil(db: Query, network: string, time: number): Promise<string[]> {
  const rows = await db
    .selectFrom('deliveries')
    .select('id')
    .where('network', '=', network)
    .where('lease_until', '<', time)
    .orderBy('nonce')
    .limit(1_000)
    .execute()
  return rows.map(({ id }) => id)
}

export async function lease(db: Query, ids: readonly string[]): Promise<Recorded[]> {
  const rows = await db
    .updateTable('deliveries')
    .set({ lease_until: Date.now() + LEASE_MS })
    .where('id', 'in', ids)
    .returningAll()
    .execute()
  return rows.map(recordedOf)
}
