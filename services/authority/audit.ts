import type { AuditRow, Query, Store } from './schema.js'

/** Records one step of a change. @param subject The id or hash of what it is about. */
export type Note = (action: string, subject: string) => Promise<void>

/**
 * A change and its entries in the audit log, all or nothing. Changes run one at a time across all
 * instances, so the log has no gaps and a reader who follows it misses nothing.
 *
 * @param actor An API key's id, or `operator`, `authority` or `chain`.
 */
export function change<Result>(
  store: Store,
  actor: string,
  work: (db: Query, note: Note) => Promise<Result>,
): Promise<Result> {
  return store.exclusive('authority', (db) =>
    work(db, async (action, subject) => {
      const last = await db
        .selectFrom('authority_audit')
        .select((row) => row.fn.max<number | null>('sequence').as('sequence'))
        .executeTakeFirst()
      const sequence = (last?.sequence ?? 0) + 1
      const entry = { sequence, time: Date.now(), actor, action, subject }
      await db.insertInto('authority_audit').values(entry).execute()
    }),
  )
}

export function auditLog(store: Store, after: number, limit: number): Promise<AuditRow[]> {
  return store.query
    .selectFrom('authority_audit')
    .selectAll()
    .where('sequence', '>', after)
    .orderBy('sequence')
    .limit(limit)
    .execute()
}
