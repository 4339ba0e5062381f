import { type Dialect, SqliteDialect, type SqliteStatement } from 'kysely'
import Database from 'libsql'

const BUSY_TIMEOUT_MS = 10_000
const CACHED_STATEMENTS = 512

/** @param path A file, or `:memory:`. */
export function sqliteDialect(path: string): Dialect {
  const database = new Database(path)
  try {
    database.exec(`pragma busy_timeout = ${BUSY_TIMEOUT_MS}`)
    database.exec('pragma journal_mode = wal')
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
    // A pragma takes effect as it is compiled, not each time that it runs.
    if (text.startsWith('pragma')) return compile(text)
    if (statements.size >= CACHED_STATEMENTS) statements.clear()
    const statement = statements.get(text) ?? compile(text)
    statements.set(text, statement)
    return statement
  }
  return new SqliteDialect({ database: { prepare, close: () => database.close() } })
}
