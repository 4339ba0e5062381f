// `fixtures/` holds what releases have stored, byte for byte. All of its keys are for tests.

import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import Database from 'libsql'
import { toJson } from '../../client/core/wire.js'
import type { Localnet } from '../../localnet/index.js'

export const FIXTURES = 'test/compat/fixtures'

export const pathOf = (name: string) => join(FIXTURES, name)
export const textOf = (name: string) => readFileSync(pathOf(name), 'utf8')
export const jsonOf = (name: string) => JSON.parse(textOf(name))

/** A value as it would be stored, with its amounts as text. */
export const plain = (value: unknown) => JSON.parse(toJson(value))

export function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort()
}

export const isMissing = (name: string) => !existsSync(pathOf(name))

/** Adds a fixture. One that is there is never replaced. */
export function keep(name: string, content: string | object): void {
  mkdirSync(dirname(pathOf(name)), { recursive: true })
  const text = typeof content === 'string' ? content : `${toJson(content, 2)}\n`
  writeFileSync(pathOf(name), text, { flag: 'wx' })
}

export function keepFolder(name: string, folder: string): void {
  for (const path of filesIn(folder))
    keep(join(name, relative(folder, path)), readFileSync(path, 'utf8'))
}

export function withSqlite<Result>(path: string, work: (db: Database.Database) => Result): Result {
  const db = new Database(path)
  try {
    return work(db)
  } finally {
    db.close()
  }
}

/** An SQLite file's definitions, and each table's rows. */
export function contentsOf(path: string) {
  return withSqlite(path, (db) => {
    const objects = db
      .prepare('select type, name, sql from sqlite_master where sql is not null order by 1 desc, 2')
      .all()
    const tables = objects
      .filter(({ type }) => type === 'table')
      .map(({ name }) => [name, db.prepare(`select * from ${name} order by rowid`).all()])
    const definitions: string[] = objects.map(({ sql }) => sql.replace(/\s+/g, ' '))
    return { definitions, rows: Object.fromEntries(tables) as Record<string, object[]> }
  })
}

export function dump(path: string): string {
  const { definitions, rows } = contentsOf(path)
  const literal = (value: unknown) =>
    typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value)
  const inserts = Object.entries(rows).flatMap(([table, list]) =>
    list.map(
      (row) => `insert into ${table} values (${Object.values(row).map(literal).join(', ')})`,
    ),
  )
  return [...definitions, ...inserts].map((statement) => `${statement};\n`).join('')
}

/** A request, and the reply that the release which stored a database gave to it. */
export interface Exchange {
  path: string
  bearer?: string
  reply?: unknown
}

export async function replyTo(url: string, { path, bearer }: Exchange): Promise<unknown> {
  const headers = bearer ? { authorization: `Bearer ${bearer}` } : undefined
  const response = await fetch(url + path, { headers })
  if (!response.ok) throw new Error(`${path}: ${response.status} ${await response.text()}`)
  return response.json()
}

/** Adds `databases/NAME.sql`, and beside it what a service needs to start on it and then answers. */
export async function keepDatabase(
  name: string,
  path: string,
  { url = '', asked = [] as Exchange[], ...settings } = {},
): Promise<void> {
  for (const request of asked) request.reply = await replyTo(url, request)
  keep(`databases/${name}.sql`, dump(path))
  keep(`databases/${name}.json`, { time: Date.now(), ...settings, asked })
}

/** The gateway's options for selling. */
export function merchantMode({ solana, facilitatorUrl: url }: Localnet) {
  const accepts = [{ network: solana.chain.network, payTo: solana.keys.merchant.address }]
  return { apiKeys: ['m'.repeat(32)], facilitator: { url }, accepts }
}

/** The names of the fixtures in a folder, of which there must be some. */
export function namesIn(folder: string): string[] {
  const names = filesIn(pathOf(folder)).map((path) => relative(FIXTURES, path))
  if (names.length === 0) throw new Error(`${folder} holds no fixture`)
  return names
}
