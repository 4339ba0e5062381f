// npm run mutate:programs -- [TEST_FILE...]
//
// Removes each check of the Solana programs in turn, and fails unless a test notices. One build, in
// a temporary copy, holds every check behind a switch. It needs what `build:programs` needs.

import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { setPriority, tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { startVitest } from 'vitest/node'
import { listAnchorChecks, switchAnchor } from './anchor-checks.js'
import { type Check, PROGRAMS } from './catalogue.js'
import { readKills } from './journal.js'
import { switchOwnChecks } from './own-checks.js'

const ROOT = fileURLToPath(new URL('../../..', import.meta.url))
const SOURCES = [
  'Cargo.toml',
  'Cargo.lock',
  'programs',
  'scripts/programs',
  'artifacts/idl',
  'artifacts/deploy',
]
/** These try the client, and repeating them would add only time. */
const OF_THE_CLIENT = ['test/solana/{receipts,relayer*}.test.ts']

function build(copy: string): Check[] {
  for (const path of SOURCES) cpSync(join(ROOT, path), join(copy, path), { recursive: true })
  writeFileSync(join(copy, 'package.json'), '{ "type": "module" }')
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'))
  const checks = [...listAnchorChecks(copy), ...switchOwnChecks(copy)]
  switchAnchor(copy)
  const target = resolve(ROOT, process.env.CARGO_TARGET_DIR ?? 'target')
  execFileSync('bash', [join(copy, 'scripts/programs/build.sh'), '--no-idl', ...PROGRAMS], {
    env: { ...process.env, CARGO_TARGET_DIR: target },
    stdio: 'inherit',
  })
  return checks
}

/** @returns By the id of each check that one noticed, that test. */
async function test(copy: string): Promise<Map<bigint, string>> {
  const journal = join(copy, 'kills.jsonl')
  writeFileSync(journal, '')
  const vitest = await startVitest('test', process.argv.slice(2), {
    config: false,
    root: ROOT,
    watch: false,
    include: ['test/solana/*.test.ts'],
    exclude: OF_THE_CLIENT,
    runner: fileURLToPath(new URL('runner.ts', import.meta.url)),
    env: { GRANTGATE_ANCHOR_TARGET: join(copy, 'artifacts'), GRANTGATE_MUTATION_JOURNAL: journal },
    maxWorkers: 1,
    testTimeout: 120_000,
    hookTimeout: 120_000,
    reporters: ['dot'],
  })
  await vitest.close()
  if (process.exitCode)
    console.error('Some tests fail with every check in place, or when repeated.')
  return new Map(readKills(journal).map((kill) => [BigInt(kill.id), kill.test]))
}

setPriority(10)
const copy = mkdtempSync(join(tmpdir(), 'grantgate-mutate-'))
try {
  const checks = build(copy)
  const killers = await test(copy)
  const survivors = checks.filter(({ id }) => !killers.has(id))
  for (const { id, name } of checks) {
    if (killers.has(id)) console.log(`killed    ${name}\n          by ${killers.get(id)}`)
  }
  for (const { name } of survivors) console.log(`SURVIVED  ${name}`)
  console.log(`${checks.length} checks, ${checks.length - survivors.length} killed`)
  if (survivors.length > 0) process.exitCode = 1
} finally {
  rmSync(copy, { recursive: true })
}
