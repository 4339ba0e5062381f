// `grantgate/mpcp/storage`: what MPCP wallets and merchants have spent, in SQLite or PostgreSQL.

import type { Kysely } from 'kysely'
import type { SpendRecords, SpendStorage } from '../../client/mpcp/wallet/storage.js'
import { openDatabase, type Schema, statements } from './database.js'

interface Tables {
  spend_scopes: { id: string; keep_until: number }
  spend_records: { scope: string; name: string; value: string }
}

const SCHEMA: Schema = {
  name: 'mpcp-spend',
  migrations: [
    statements(
      'create table spend_scopes (id text primary key, keep_until bigint not null)',
      'create index spend_scopes_expiry on spend_scopes (keep_until)',
      `create table spend_records (
        scope text not null, name text not null, value text not null, primary key (scope, name))`,
    ),
  ],
}

const SWEEP_EVERY_MS = 3_600_000

function recordsOf(db: Kysely<Tables>, scope: string): SpendRecords {
  return {
    async get(name) {
      const query = db.selectFrom('spend_records').select('value')
      return (await query.where((is) => is.and({ scope, name })).executeTakeFirst())?.value
    },
    async set(name, value) {
      const query =
        value === undefined
          ? db.deleteFrom('spend_records').where((is) => is.and({ scope, name }))
          : db
              .insertInto('spend_records')
              .values({ scope, name, value })
              .onConflict((row) => row.columns(['scope', 'name']).doUpdateSet({ value }))
      await query.execute()
    },
  }
}

async function sweep(db: Kysely<Tables>, now: number): Promise<void> {
  const ended = db.selectFrom('spend_scopes').select('id').where('keep_until', '<', now)
  await db.deleteFrom('spend_records').where('scope', 'in', ended).execute()
  await db.deleteFrom('spend_scopes').where('keep_until', '<', now).execute()
}

/**
 * Spend that outlasts a crash. Any number of processes can share it.
 *
 * @param location An SQLite file's path, or a `postgres://` URL.
 */
export async function openSpendStorage(
  location: string,
): Promise<SpendStorage & { close(): Promise<void> }> {
  const database = await openDatabase<Tables>(location, SCHEMA)
  let sweepAt = 0
  return {
    async transact({ id, keepUntil }, work) {
      const now = Date.now()
      if (now >= sweepAt) {
        sweepAt = now + SWEEP_EVERY_MS
        await database.exclusive('spend sweep', (db) => sweep(db, now))
      }
      return database.exclusive(`spend ${id}`, async (db) => {
        await db
          .insertInto('spend_scopes')
          .values({ id, keep_until: keepUntil })
          .onConflict((row) =>
            row
              .column('id')
              .doUpdateSet({ keep_until: keepUntil })
              .where('spend_scopes.keep_until', '<', keepUntil),
          )
          .execute()
        return work(recordsOf(db, id))
      })
    },
    close: () => database.close(),
  }
}
