// What can be checked without running a page.

import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, it } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { callsIn, parseOnly, unknownWords } from './commands.js'
import { anchorsOf, type Fence, PAGES, type Page, spansOf } from './markdown.js'
import { PORTS } from './ports.js'
import { fileOf, isOutput, isRun } from './script.js'

/** Why a command cannot run in a test: it needs a checkout and its tools, or a public service. */
const SKIPS = ['clone', 'public']

const FIXTURES = 'contracts/test/fixtures'

function isCovered(fence: Fence, at: number, fences: readonly Fence[]): boolean {
  const { kind, marks, code } = fence
  if (marks.skip) return kind === 'sh' && SKIPS.includes(marks.skip)
  if (kind === 'solidity') {
    return readdirSync(FIXTURES).some((name) => readFileSync(join(FIXTURES, name), 'utf8') === code)
  }
  if (isOutput(fence)) return fences.slice(0, at).some(isRun)
  const file = fileOf(fence)
  if (!file) return isRun(fence)
  const readers = fences.slice(at + 1).filter(isRun)
  // A program imports another by the name that it has once compiled.
  const names = [file.name, file.name.replace(/\.ts$/, '.js')]
  return readers.some((later) => names.some((name) => later.code.includes(name)))
}

/** Each relative link, as a path from the repository's root and an anchor. */
function linksOf({ path, prose }: Page): [target: string, anchor?: string][] {
  return [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].map(([, to, anchor]) => [
    to ? join(dirname(path), to) : path,
    anchor,
  ])
}

describe.each(PAGES)('$path', (page) => {
  const { fences, prose } = page
  const shell = fences.filter(({ kind }) => kind === 'sh')

  it('has no example that the tests pass over', () => {
    expect(fences.filter((...args) => !isCovered(...args)).map(({ place }) => place)).toEqual([])
    expect(prose.match(/```.*|^ {4,}(\$ |(grantgate|npm|npx|curl) ).*/gm)).toBeNull()
  })

  it('names only ports that the tests move, and hosts that are nobody’s', () => {
    const isHarmless = (host: string) =>
      host.endsWith('.example') || PORTS.some((port) => host === `127.0.0.1:${port}`)
    for (const { code, marks, place } of fences) {
      const hosts = [...code.matchAll(/:\/\/([\w.:-]+)/g)].map(([, host]) => host)
      expect(
        hosts.filter((host) => !isHarmless(host)),
        place,
      ).toEqual([])
      // The guard in loopback.cjs holds only for Node.
      if (!marks.skip) expect(code, place).not.toMatch(/curl (?!.*http:\/\/127\.0\.0\.1:)/)
    }
  })

  it('has shell that can be pasted into zsh, and that hides no failure', () => {
    for (const fence of shell) {
      expect(fence.code, fence.place).not.toMatch(/(^|\s)#/)
      // `set -e` passes over a failure on the left of `&&`.
      if (isRun(fence)) expect(fence.code, fence.place).not.toContain('&&')
    }
  })

  it('shows why each command that must fail does', () => {
    const unexplained = fences.filter(
      ({ marks }, at) => Number(marks.exit) > 0 && fences[at + 1]?.kind !== 'text',
    )
    expect(unexplained.map(({ place }) => place)).toEqual([])
  })

  it('skips only commands that parse', () => {
    for (const { code } of shell.filter(({ marks }) => marks.skip)) {
      execFileSync('bash', ['-n'], { input: code })
      for (const args of callsIn(code)) parseOnly(args)
    }
  })

  it('mentions only commands, options and scripts that exist', () => {
    const mentions = spansOf(prose).map((span) => span.replace(/[[\]]/g, ''))
    const asCalls = mentions.map((span) => (span.startsWith('--') ? `grantgate ${span}` : span))
    expect(asCalls.flatMap(callsIn).flatMap(unknownWords)).toEqual([])

    const text = [...mentions, ...shell.map(({ code }) => code)].join('\n')
    const scripts = [...text.matchAll(/npm run (?:--silent )?([\w:]+)/g)].map(([, name]) => name)
    expect(scripts.filter((name) => !(name in manifest.scripts))).toEqual([])
  })

  it('has links that resolve', () => {
    const broken = linksOf(page).filter(([target, anchor]) => {
      if (!anchor) return !existsSync(target)
      return !PAGES.some((other) => other.path === target && anchorsOf(other).includes(anchor))
    })
    expect(broken).toEqual([])
  })
})

it('the README leads to every page', () => {
  const [readme, ...others] = PAGES
  const targets = linksOf(readme).map(([target]) => target)
  expect(others.map(({ path }) => path).filter((path) => !targets.includes(path))).toEqual([])
})

it('a command that does not exist is noticed', () => {
  expect(() => parseOnly(['deploy', '--node', 'x'])).toThrow(/unknown option/)
  expect(() => parseOnly(['grant', 'show'])).toThrow(/missing required argument/)
  expect(unknownWords(['grant', 'delete'])).toEqual(['delete'])
  expect(unknownWords(['grant', 'show', 'GRANT', '--all'])).toEqual(['--all'])
})
