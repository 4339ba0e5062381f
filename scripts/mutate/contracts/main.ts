// Removes each check of the contracts in turn, and shows that a forge test then fails.
//
//     npm run mutate:contracts -- [--list] [--keep] [TEXT...]
//
// With TEXT, only the mutants whose name contains one of them. `--keep` leaves the compiled copy in
// .forge/mutants, so that the next run with it compiles only what has changed.

import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { EQUIVALENTS } from './equivalents.js'
import { type Mutant, mutantsOf } from './mutants.js'
import { filesOf, Workshop } from './workshop.js'

const KEPT = '.forge/mutants'

const sources = filesOf(/^(?!interfaces|test).*\.sol$/)

/** @returns Whether every mutant was killed or is a known equivalent. */
function judge(workshop: Workshop, mutants: readonly Mutant[]): boolean {
  const tally = { killed: 0, equivalent: 0, SURVIVED: 0 }
  workshop.build(sources)
  for (const mutant of mutants) {
    const reason = EQUIVALENTS[mutant.name]
    const killer = reason ? undefined : workshop.killerOf(mutant)
    const verdict = reason ? 'equivalent' : killer ? 'killed' : 'SURVIVED'
    tally[verdict]++
    console.log(`${verdict}  ${mutant.name}  (${killer ?? reason ?? `line ${mutant.line}`})`)
  }
  const counts = Object.entries(tally).map(([verdict, count]) => `${count} ${verdict}`)
  console.log(`${mutants.length} mutants: ${counts.join(', ').toLowerCase()}`)
  return tally.SURVIVED === 0
}

const { values, positionals } = parseArgs({
  options: { list: { type: 'boolean' }, keep: { type: 'boolean' } },
  allowPositionals: true,
})
const all = sources.flatMap((path) => mutantsOf(path, readFileSync(path, 'utf8')))
const chosen = all.filter(
  ({ name }) => positionals.length === 0 || positionals.some((text) => name.includes(text)),
)
const stale = Object.keys(EQUIVALENTS).filter((listed) => !all.some(({ name }) => name === listed))

if (stale.length > 0 || chosen.length === 0) {
  console.error(`no such mutant: ${(stale.length > 0 ? stale : positionals).join('; ')}`)
  process.exitCode = 2
} else if (values.list) {
  for (const { name } of chosen) console.log(name)
} else {
  const folder = values.keep ? KEPT : mkdtempSync(join(tmpdir(), 'grantgate-mutants-'))
  mkdirSync(folder, { recursive: true })
  try {
    process.exitCode = judge(new Workshop(folder, all), chosen) ? 0 : 1
  } finally {
    if (!values.keep) rmSync(folder, { recursive: true, force: true })
  }
}
