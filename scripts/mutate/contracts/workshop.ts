// A temporary copy of the contracts, compiled once with every mutant in it.

import { spawnSync } from 'node:child_process'
import {
  cpSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import solc from 'solc'
import { foundryBinary } from '../../../localnet/evm/foundry.js'
import { type Mutant, switchable } from './mutants.js'

const COMPILER = 'scripts/solc.js'
/** The switches make the gate larger than a chain would take. */
const CODE_SIZE = '100000'
const FUZZ_RUNS = '4'
const LIKELY_FILES = 2

export function filesOf(pattern: RegExp): string[] {
  return readdirSync('contracts', { recursive: true, encoding: 'utf8' })
    .filter((path) => pattern.test(path))
    .map((path) => `contracts/${path}`)
    .sort()
}

export class Workshop {
  /** Neighbouring checks mostly have their tests in one file. */
  #lastKiller?: string

  readonly #tests = new Map(
    filesOf(/^(?!test\/invariants).*\.t\.sol$/).map((path) => [path, readFileSync(path, 'utf8')]),
  )

  constructor(
    private readonly folder: string,
    private readonly mutants: readonly Mutant[],
  ) {}

  /** @param sources Every contract's path, with mutants or not. */
  build(sources: readonly string[]): void {
    for (const path of ['contracts', 'node_modules'])
      rmSync(this.#at(path), { recursive: true, force: true })
    for (const path of ['contracts', 'foundry.toml', 'package.json', COMPILER])
      cpSync(path, this.#at(path), { recursive: true })
    symlinkSync(realpathSync('node_modules'), this.#at('node_modules'))
    const numbered = this.mutants.map((mutant, index) => [mutant, index + 1] as const)
    for (const path of sources) {
      const own = new Map(numbered.filter(([mutant]) => mutant.path === path))
      writeFileSync(this.#at(path), switchable(readFileSync(path, 'utf8'), own))
    }
    const failing = this.#failing(0)
    if (failing) throw new Error(`${failing} fails with no mutant in force`)

    // From here forge only asks the compiler's version, which takes the real one a second to load.
    writeFileSync(this.#at(COMPILER), `#!/bin/sh\necho 'Version: ${solc.version()}'\n`)
  }

  /** @returns A test file that fails with the mutant in force, if any does. */
  killerOf(mutant: Mutant): string | undefined {
    const number = this.mutants.indexOf(mutant) + 1
    const likely = [...this.#tests]
      .map(([path, text]) => ({ path, mentions: text.split(mutant.clue).length - 1 }))
      .filter(({ path, mentions }) => mentions > 0 && path !== this.#lastKiller)
      .sort((one, other) => other.mentions - one.mentions)
      .map(({ path }) => path)
    const first = [this.#lastKiller ?? [], likely.slice(0, LIKELY_FILES)].flat()
    const killer =
      (first.length > 0 ? this.#failing(number, `{${first}}`) : undefined) ?? this.#failing(number)
    this.#lastKiller = killer ?? this.#lastKiller
    return killer
  }

  #failing(number: number, only?: string): string | undefined {
    // Forge would replay the inputs that an earlier mutant failed on.
    rmSync(this.#at('.forge/fuzz'), { recursive: true, force: true })
    const { status, stdout, stderr } = spawnSync(
      foundryBinary('forge'),
      [
        ...['test', '--fail-fast', '--threads', '1', '--color', 'never'],
        ...['--fuzz-runs', FUZZ_RUNS, '--code-size-limit', CODE_SIZE],
        ...['--block-prevrandao', `0x${number.toString(16).padStart(64, '0')}`],
        ...['--no-match-path', 'contracts/test/invariants/*'],
        ...(only ? ['--match-path', only] : []),
      ],
      { cwd: this.folder, encoding: 'utf8', maxBuffer: 2 ** 28 },
    )
    if (status === 0 && /[1-9]\d* tests? passed/.test(stdout)) return undefined
    const [, path] = /^Encountered \d+ failing tests? in ([^:]+):/m.exec(stdout) ?? []
    if (!path) throw new Error(`forge gave no verdict:\n${stdout.slice(-2_000)}${stderr}`)
    return path
  }

  #at(path: string): string {
    return join(this.folder, path)
  }
}
