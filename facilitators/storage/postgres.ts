import { type Dialect, PostgresDialect } from 'kysely'
import pg from 'pg'

const TIMEOUT_MS = 20_000

export function postgresDialect(url: string): Dialect {
  const types = new pg.TypeOverrides()
  // As in SQLite. These columns hold times and counters, never money.
  types.setTypeParser(pg.types.builtins.INT8, Number)
  const pool = new pg.Pool({
    connectionString: url,
    types,
    keepAlive: true,
    connectionTimeoutMillis: TIMEOUT_MS,
    query_timeout: 2 * TIMEOUT_MS,
    statement_timeout: TIMEOUT_MS,
    // An instance that hangs must not keep its locks from the others.
    idle_in_transaction_session_timeout: TIMEOUT_MS,
  })
  // A broken connection fails its next query. Without listeners it would also end the process.
  const ignore = (): void => {}
  pool.on('error', ignore).on('connect', (client) => client.on('error', ignore))
  return new PostgresDialect({ pool })
}
