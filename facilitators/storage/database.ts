import { createHash } from 'node:crypto'
import { resolve } from 'node:path'
import { type Dialect, Kysely, sql } from 'kysely'
import { Queues } from '../../client/chain/queue.js'
import { GrantgateError, InputError, UnreachableError } from '../../client/core/errors.js'

export type Migration = (db: Kysely<unknown>) => Promise<void>

/** A migration of plain SQL, which must suit both SQLite and PostgreSQL. */
export function statements(...texts: string[]): Migration {
  return async (db) => {
    for (const text of texts) await sql.raw(text).execute(db)
  }
}

export interface Schema {
  /** Services with different names can share a database. */
  readonly name: string
  /** Oldest first. Once released, a migration never changes or moves. */
  readonly migrations: readonly Migration[]
}

export interface WriteOptions {
  /** False for what a power cut may lose: the commit then does not wait for the disk. */
  readonly durable?: boolean
}

export interface Database<Tables> {
  /** For reads. Writes go through `exclusive`. */
  readonly query: Kysely<Tables>
  /** A transaction that runs alone among those with the same `lock`, in all processes. */
  exclusive<Result>(
    lock: string,
    work: (db: Kysely<Tables>) => Promise<Result>,
    options?: WriteOptions,
  ): Promise<Result>
  close(): Promise<void>
}

function isPostgres(location: string): boolean {
  return /^postgres(ql)?:\/\//.test(location)
}

async function dialectOf(location: string): Promise<Dialect> {
  if (isPostgres(location)) {
    if (!URL.canParse(location)) throw new InputError("the database's URL is malformed")
    return (await import('./postgres.js')).postgresDialect(location)
  }
  if (location === '' || /^postgres(ql)?:|:\/\//i.test(location)) {
    throw new InputError('the database is an SQLite file, :memory:, or a postgres:// URL')
  }
  return (await import('./sqlite.js')).sqliteDialect(location)
}

/** A driver's words without the URL's password. Its error can hold the whole URL, so it is dropped. */
function describe(error: unknown, location: string): string {
  const { message, code } = error as NodeJS.ErrnoException
  const words = message || code || 'unknown cause'
  if (!isPostgres(location)) return words
  const { password, searchParams } = new URL(location)
  const decoded = new URLSearchParams(`p=${password}`).get('p')
  return [password, decoded, searchParams.get('password')].reduce<string>(
    (clean, secret) => (secret ? clean.replaceAll(secret, '…') : clean),
    words,
  )
}

async function migrate(db: Kysely<unknown>, { name, migrations }: Schema): Promise<void> {
  await sql`create table if not exists schema_versions (
    name text primary key, version integer not null)`.execute(db)
  const { rows } = await sql<{ version: number }>`
    select version from schema_versions where name = ${name}`.execute(db)
  const version = rows[0]?.version ?? 0
  if (version > migrations.length) {
    throw new InputError(
      `the database is from a newer release: its ${name} schema is at version ${version}, and this release knows ${migrations.length}`,
    )
  }
  for (const migration of migrations.slice(version)) await migration(db)
  await sql`insert into schema_versions values (${name}, ${migrations.length})
    on conflict (name) do update set version = excluded.version`.execute(db)
}

/** SQLite waits for a lock by blocking the thread, and so must never wait for this very process. */
const sqliteTurns = new Queues()

function wrap<Tables>(query: Kysely<Tables>, location: string): Database<Tables> {
  return {
    query,
    exclusive(lock, work, { durable = true } = {}) {
      if (!isPostgres(location)) {
        return sqliteTurns.run(resolve(location), async () => {
          await sql.raw(`pragma synchronous = ${durable ? 'full' : 'normal'}`).execute(query)
          return query.transaction().execute(work)
        })
      }
      const key = createHash('sha256').update(lock).digest().readBigInt64BE()
      return query.transaction().execute(async (db) => {
        await sql`select pg_advisory_xact_lock(${key})`.execute(db)
        if (!durable) await sql`set local synchronous_commit = off`.execute(db)
        return work(db)
      })
    },
    close: () => query.destroy(),
  }
}

/**
 * Opens a database and brings it up to date. Any number of processes may do so at once.
 *
 * @param location An SQLite file's path, `:memory:`, or a `postgres://` URL.
 * @throws InputError if a newer release has migrated it, UnreachableError if it does not open.
 */
export async function openDatabase<Tables>(
  location: string,
  schema: Schema,
): Promise<Database<Tables>> {
  let database: Database<Tables> | undefined
  try {
    database = wrap(new Kysely<Tables>({ dialect: await dialectOf(location) }), location)
    await database.exclusive('migrations', (db) => migrate(db as Kysely<unknown>, schema))
    return database
  } catch (error) {
    await database?.close()
    if (error instanceof GrantgateError) throw error
    throw new UnreachableError(`the database did not open: ${describe(error, location)}`)
  }
}
