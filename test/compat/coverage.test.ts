// Whatever the source can store has a fixture.

import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { LAYERS } from '../../scripts/imports/rules.js'
import { filesIn, jsonOf, namesIn, textOf } from './fixtures.js'
import { readIdls } from './surface/interfaces.js'

const HOW =
  'these have no fixture: add a step in test/compat/record, and run `npm run record:fixtures`'

const source = LAYERS.flatMap(filesIn)
  .filter((path) => !path.endsWith('.test.ts'))
  .map((path) => readFileSync(path, 'utf8'))
  .join('\n')

function named(pattern: RegExp): string[] {
  const names = new Set([...source.matchAll(pattern)].map(([, name]) => name))
  expect(names.size).toBeGreaterThan(0)
  return [...names]
}

test('each file format has a fixture, which states its version', () => {
  const files = namesIn('.')
    .filter((name) => /\.jsonl?$/.test(name))
    .map(jsonOf)
  const covered = files.filter(({ version }) => version >= 1).map(({ format }) => format)
  const formats = named(/'(grantgate\/[a-z-]+)'/g)
  expect(
    formats.filter((format) => !covered.includes(format)),
    HOW,
  ).toEqual([])
})

test('each database schema has a fixture', () => {
  const dumps = namesIn('databases').map(textOf).join('\n')
  const schemas = named(/name: '([\w-]+)',\s+migrations:/g)
  expect(schemas).toHaveLength(source.match(/\bmigrations: \[/g).length)
  const isCovered = (name: string) =>
    dumps.includes(`insert into schema_versions values ('${name}',`)
  expect(
    schemas.filter((name) => !isCovered(name)),
    HOW,
  ).toEqual([])
})

test('each kind of Solana account has a fixture', () => {
  const tags = namesIn('solana')
    .flatMap((name) => jsonOf(name).accounts)
    .map(({ data }) => Buffer.from(data, 'base64').subarray(0, 8).join())
  const kinds = readIdls().flatMap(({ accounts }) => accounts)
  const lacking = kinds.filter(({ discriminator }) => !tags.includes(discriminator.join()))
  expect(
    lacking.map(({ name }) => name),
    HOW,
  ).toEqual([])
})
