import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { readArguments } from './arguments.js'
import { FIGURES } from './figures/index.js'

const MAIN = fileURLToPath(new URL('main.ts', import.meta.url))

function bench(...args: string[]) {
  const options = { encoding: 'utf8', timeout: 100_000 } as const
  return spawnSync(process.execPath, ['--import', 'tsx', MAIN, ...args], options)
}

test('without arguments, every figure goes into a table', () => {
  expect(readArguments([], FIGURES)).toEqual({ figures: FIGURES, json: false })
})

test('a prefix selects the names that start with it, before or after the flag', () => {
  for (const args of [
    ['gate.evm.o', '--json'],
    ['--json', 'gate.evm.o'],
  ]) {
    expect(readArguments(args, FIGURES)).toMatchObject({
      figures: [{ name: 'gate.evm.owners' }, { name: 'gate.evm.older' }],
      json: true,
    })
  }
})

test.each([
  [['evm'], 'no figure starts with "evm"; there are gate.evm, '],
  [['--jsno'], 'unknown flag "--jsno"'],
  [['gate.evm', 'gate.solana'], 'at most one prefix'],
])('%j is refused', (args, message) => {
  expect(() => readArguments(args, FIGURES)).toThrow(message)
})

test('bad usage exits 2 and leaves stdout empty', () => {
  expect(bench('nothing', '--json')).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('usage: npm run bench'),
  })
})

test('an added figure is what its payment costs beyond the standard one', () => {
  const { status, stdout, stderr } = bench('validation.solana.added', '--json')
  expect(status, stderr).toBe(0)
  const [{ ours, peer }] = JSON.parse(stdout) as [{ ours: number; peer: number }]
  expect(ours).toBeGreaterThan(0)
  expect(ours).toBeLessThan(peer)
})

test('--json prints a list of name, unit, ours and peer, and nothing else', () => {
  const { status, stdout, stderr } = bench('gate.solana.token2022', '--json')
  expect(status, stderr).toBe(0)
  expect(JSON.parse(stdout)).toEqual([
    {
      name: 'gate.solana.token2022',
      unit: 'compute units',
      ours: expect.any(Number),
      peer: expect.any(Number),
    },
  ])
})
