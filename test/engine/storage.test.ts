import { inspect } from 'node:util'
import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { GrantgateError } from '../../client/core/errors.js'
import { type Migration, openDatabase } from '../../facilitators/storage/database.js'
import { serve } from '../support/http.js'
import { thrown, times } from '../support/scene.js'
import { newDatabase, POSTGRES, STORES } from './support.js'

if (!POSTGRES)
  console.warn('GRANTGATE_TEST_POSTGRES holds no URL: the tests on PostgreSQL are left out')

function running(statement: string): Migration {
  return async (db) => void (await sql.raw(statement).execute(db))
}

const CREATE = running('create table counters (value integer)')
const FILL = running('insert into counters values (0)')

function open(location: string, ...migrations: Migration[]) {
  return openDatabase<{ counters: { value: number } }>(location, { name: 'test', migrations })
}

describe.each(STORES)('a database in %s', (store) => {
  it('is migrated once by several that open it at once, whose transactions then take turns', async () => {
    const location = await newDatabase(store)
    await (await open(location, CREATE)).close()
    const databases = await times(4, () => open(location, CREATE, FILL))

    const seen = await Promise.all(
      databases.map((database) =>
        database.exclusive('counter', async (db) => {
          const rows = await db.selectFrom('counters').select('value').execute()
          await db
            .updateTable('counters')
            .set({ value: (rows[0]?.value ?? 0) + 1 })
            .execute()
          return rows.map(({ value }) => value)
        }),
      ),
    )

    expect(seen.sort()).toEqual([[0], [1], [2], [3]])
    await Promise.all(databases.map((database) => database.close()))
  })

  it('keeps nothing of a migration that fails', async () => {
    const location = await newDatabase(store)
    await expect(open(location, CREATE, running('nonsense'))).rejects.toThrow('did not open')
    await (await open(location, CREATE)).close()
  })

  it('is refused by an older release', async () => {
    const location = await newDatabase(store)
    await (await open(location, CREATE, FILL)).close()
    await expect(open(location, CREATE)).rejects.toThrow('from a newer release')
  })
})

it.each([
  'postgres://user:s3cret@HOST/db',
  'postgres://user:s3cret@HOST:port',
  'mysql://user:s3cret@HOST',
])('keeps the password of %s out of its error', async (url) => {
  const { host } = new URL(await serve((_, response) => response.end()))
  const error = await thrown(GrantgateError, open(url.replace('HOST', host)))
  expect(inspect(error, { depth: null })).not.toContain('s3cret')
})
