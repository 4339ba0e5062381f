import { type Dialect, SqliteDialect, type SqliteStatement } from 'kysely'
import Database from 'libsql'

const BUSY_TIMEOUT_MS = 10_000
const CACHED_STATEMENTS = 512

/** @param path A file, or `:memory:`. */
export function sqliteDialect(path: string): Dialect {
  const database = new Database(path)
  try {
    database.exec(`pragma busy_timeout = ${BUSY_TIMEOUT_MS}`)
    // With less than `full`, a power cut could lose the record of a transaction that was broadcast.
    database.exec('pragma journal_mode = wal; pragma synchronous = full')
  } catch (error) {
    database.close()
    throw error
  }

  const compile = (text: string): SqliteStatement => {
    // A deferred transaction fails at once, without waiting, if another process writes first.
    const statement = database.prepare(text === 'begin' ? 'begin immediate' : text)
    return {
      reader: statement.columns().length > 0,
      all: (parameters) => statement.all(parameters),
      run: (parameters) => statement.run(parameters),
      iterate: (parameters) => statement.iterate(parameters),
    }
  }
  const statements = new Map<string, SqliteStatement>()
  const prepare = (text: string): SqliteStatement => {
    if (statements.size >= CACHED_STATEMENTS) statements.clear()
    const statement = statements.get(text) ?? compile(text)
    statements.set(text, statement)
    return statement
  }
  return new SqliteDialect({ database: { prepare, close: () => database.close() } })
}
