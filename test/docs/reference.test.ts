// The reference lists exactly what the code has.

import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { MAX_FILE_BYTES } from '../../client/audit/input.js'
import { MAX_DEPTH } from '../../client/core/canonical.js'
import { MAX_ATTESTORS, MAX_POLICIES } from '../../client/core/conditions.js'
import { REASONS, REQUIRE_VALIDATION } from '../../client/core/decision.js'
import { MAX_GRANT_FILE_BYTES } from '../../client/core/grant-file.js'
import { MAX_DECIMALS } from '../../client/core/money.js'
import { MAX_PAYEES } from '../../client/core/payees.js'
import { MAX_COUNT, MAX_LIMITS, MAX_WINDOW } from '../../client/core/terms.js'
import { DAY } from '../../client/core/time.js'
import { MAX_BATCH } from '../../client/evm/calls.js'
import * as grantgate from '../../client/index.js'
import { MAX_POLICY_BYTES } from '../../client/policy/source.js'
import { MAX_PRIORITY_FEE } from '../../client/solana/payloads.js'
import manifest from '../../package.json' with { type: 'json' }
import { FIGURES } from '../../scripts/bench/figures/index.js'
import { commandsOf, unknownWords } from './commands.js'
import { rowsOf, spansOf } from './markdown.js'

const sorted = (names: Iterable<string>) => [...new Set(names)].sort()

/** What stands in backticks in one column of a page's tables. */
const listed = (page: string, title: string, column = 0) =>
  rowsOf(`docs/${page}.md`, title).flatMap((row) => spansOf(row[column]))

/** The first group of each match in the source under these paths. */
function inSource(paths: string[], pattern: RegExp): string[] {
  return paths
    .flatMap((path) =>
      path.endsWith('.ts')
        ? path
        : readdirSync(path, { recursive: true, encoding: 'utf8' }).map((name) => join(path, name)),
    )
    .filter((path) => /(?<!\.test)\.ts$/.test(path))
    .flatMap((path) => [...readFileSync(path, 'utf8').matchAll(pattern)].map(([, found]) => found))
}

it('commands', () => {
  const mentions = listed('cli', 'Command').map((span) => span.split(' '))
  const names = mentions.map((words) => words.join(' ').replace(/ [^a-z].*/, ''))
  expect(sorted(names)).toEqual(sorted(commandsOf().keys()))
  expect(mentions.flatMap(unknownWords)).toEqual([])
})

it('variables of the command line', () => {
  const options = [...commandsOf().values()].flatMap((command) => command.options)
  const variables = listed('cli', 'Option', 1)
  expect(
    sorted(listed('cli', 'Option').map((span, at) => `${span.split(' ')[0]} ${variables[at]}`)),
  ).toEqual(sorted(options.flatMap(({ long, envVar }) => (envVar ? `${long} ${envVar}` : []))))
})

it("the gate's reasons", () => {
  const rows = rowsOf('docs/reasons.md', 'Code').flatMap(([codes, names]) =>
    spansOf(names).map((name, at) => `${name} ${codes.split(', ')[at]}`),
  )
  const reasons = Object.entries({ ...REASONS, RequireValidation: REQUIRE_VALIDATION })
  expect(rows.sort()).toEqual(sorted(reasons.map((reason) => reason.join(' '))))
})

it("the facilitator's reasons", () => {
  const reasons = [
    ...inSource(
      ['facilitators/engine', 'facilitators/adapters'],
      /(?:Mismatch\(|demand\([\s\S]*?,)\s*'([a-z]+_\w+)'/g,
    ),
    ...inSource(['facilitators/refusal.ts'], /'([a-z]+_\w+|RequireValidation)'/g),
    ...inSource(['facilitators/http/routes/payments.ts'], /'(unexpected_\w+)'/g),
    // The matcher puts these two together from parts.
    'grant_mismatch',
    'reference_mismatch',
  ]
  expect(sorted(listed('reasons', 'Reason'))).toEqual(sorted(reasons))
})

it("the facilitator's errors", () => {
  const errors = inSource(['facilitators/http'], /HttpError\(\s*\d+,\s*'(\w+)'/g)
  expect(sorted(listed('http', 'Error'))).toEqual(sorted(errors))
})

it('errors of the library', () => {
  const classes = Object.entries(grantgate).filter(
    ([, value]) => Object(value).prototype instanceof grantgate.GrantgateError,
  )
  expect(sorted(listed('library', 'Class'))).toEqual(sorted(classes.map(([name]) => name)))
})

it('imports', () => {
  const paths = Object.keys(manifest.exports).filter((path) => path !== './package.json')
  expect(sorted(listed('library', 'Import'))).toEqual(
    sorted(paths.map((path) => `grantgate${path.slice(1)}`)),
  )
})

it('file formats', () => {
  const formats = inSource(
    ['client', 'services', 'cli'],
    /(?:FORMAT = |format: (?:z\.literal\()?|Records\b[^;]{0,80}?)'(grantgate\/[a-z-]+)'/g,
  )
  expect(sorted(listed('formats', '`format`'))).toEqual(sorted(formats))
})

it('limits', () => {
  const rows = rowsOf('docs/limits.md', 'Of').map(([of, most]) => [of, +most.replaceAll(',', '')])
  expect(Object.fromEntries(rows)).toEqual({
    'Limits in a grant': MAX_LIMITS,
    "Payments in a limit's window": MAX_COUNT,
    'Days in a window': Math.floor(MAX_WINDOW / DAY),
    'Payees in a grant': MAX_PAYEES,
    'Attestors in a grant': MAX_ATTESTORS,
    'Policy contracts in a grant': MAX_POLICIES,
    'Decimals of a token': MAX_DECIMALS,
    'Payments in an EVM batch': MAX_BATCH,
    'Priority fee on Solana, in micro-lamports a compute unit': MAX_PRIORITY_FEE,
    'A policy file, in KiB': MAX_POLICY_BYTES / 2 ** 10,
    'A grant file, in KiB': MAX_GRANT_FILE_BYTES / 2 ** 10,
    'A file to verify, in MiB': MAX_FILE_BYTES / 2 ** 20,
    'Levels of JSON in a file to verify': MAX_DEPTH,
  })
})

it('figures', () => {
  // A rate's latencies are columns of its row.
  const names = FIGURES.map(({ name }) => name.replace(/\.p(50|99)$/, ''))
  expect(sorted(listed('benchmarks', 'Figure'))).toEqual(sorted(names))
})
