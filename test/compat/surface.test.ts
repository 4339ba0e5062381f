// The public surface, against its snapshot in `api/`.

import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { program } from '../../cli/program.js'
import { REASONS } from '../../client/index.js'
import { useLocalnet } from '../support/localnet.js'
import { compare } from './surface/compare.js'
import { commandLines, contractLines, programLines } from './surface/interfaces.js'
import { routeLines } from './surface/routes.js'
import { toolLines } from './surface/tools.js'
import { typeSurface } from './surface/types.js'

const BROKEN =
  'users rely on the lines marked -, and lack those marked +. If no released program can notice, edit the snapshot by hand and say why in the commit'
const ADDED = 'these are kept for good once released. If they are meant, run `npm run record:api`'

const net = useLocalnet()

/** Recording only adds, so that nothing is broken by habit. */
function hold(name: string, lines: string[]): void {
  const path = `test/compat/api/${name}.txt`
  const recorded = existsSync(path) ? readFileSync(path, 'utf8').split('\n') : []
  const { broken, added } = compare(recorded, lines)
  expect(broken, `${path}: ${BROKEN}`).toEqual([])
  if (import.meta.env.MODE === 'record') writeFileSync(path, `${lines.join('\n').trim()}\n`)
  else expect(added, `${path}: ${ADDED}`).toEqual([])
}

describe('the snapshot holds', () => {
  test('the exports and their types', () => {
    const { exports, types } = typeSurface(process.cwd())
    hold('exports', exports)
    hold('types', types)
  })
  test('the commands', () => hold('commands', commandLines(program())))
  test('the routes', async () => hold('routes', await routeLines(net)))
  test('the MCP tools', async () => hold('tools', await toolLines(net.solana)))
  test('the contracts', async () => hold('contracts', await contractLines()))
  test('the programs', () => hold('programs', programLines()))
  test('the reasons', () => {
    const lines = Object.entries(REASONS).map(([reason, code]) => `${code} ${reason}`)
    hold('reasons', lines)
  })
})

describe('the comparison', () => {
  const OLD = [
    'grantgate pay(to: string, fee?: bigint): void',
    'interface Options',
    'Options.retry: { tries: number }',
    'grantgate pay',
    'grantgate pay --key <file> is required',
  ]
  const replacing = (at: number, ...lines: string[]) => compare(OLD, OLD.toSpliced(at, 1, ...lines))

  test.each([
    [0, []],
    [0, ['grantgate pay(to: number, fee?: bigint): void']],
    [0, ['grantgate pay(to: string, fee: bigint): void']],
    [0, ['grantgate pay(to: string, memo?: string, fee?: bigint): void']],
    [1, [OLD[1], 'Options.url: string']],
    [2, ['Options.retry: { pause: number; tries: number }']],
    [3, [OLD[3], 'grantgate pay --rpc <url> is required']],
  ])('refuses line %i as %j', (at, lines) => {
    expect(replacing(at, ...lines).broken).not.toEqual([])
  })

  test.each([
    [0, [OLD[0], 'grantgate refund(): void']],
    [0, ['grantgate pay(payee: string, fee?: bigint): void']],
    [0, ['grantgate pay(to: string, fee?: bigint, memo?: string): void']],
    [1, [OLD[1], 'Options.url?: string']],
    [2, ['Options.retry: { pause?: number; tries: number }']],
    [4, []],
  ])('takes line %i as %j for an addition', (at, lines) => {
    expect(replacing(at, ...lines)).toEqual({ broken: [], added: [expect.any(String)] })
  })
})
