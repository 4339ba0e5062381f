// The checks that the programs spell out, each made switchable in a copy of the source.

import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { type Check, DEMANDS, FAULTS, PROGRAMS } from './catalogue.js'
import { edit, locate, type Span, type Wrapping, wrap } from './edit.js'

const CONDITION = /\b(?<!fn )(?:require!|demand)\(|\bconstraint = /g
const ADDRESS = /\baddress = ([\w.]+)(?: @ ([\w:]+))?(\)\]\s+pub (\w+):)/g

/** The parts of the condition at `start` that `&&` joins, or all of it if `||` joins any. */
function conjuncts(source: string, start: number): Span[] {
  const parts: Span[] = []
  let [from, depth, isEither] = [start, 0, false]
  for (let at = start; at < source.length; at++) {
    const char = source.charAt(at)
    if ('([{'.includes(char)) depth++
    if (')]}'.includes(char)) depth--
    if (depth > 0) continue
    if (char === ',' || char === '@') {
      return isEither ? [{ start, end: at }] : [...parts, { start: from, end: at }]
    }
    isEither ||= source.startsWith('||', at)
    if (source.startsWith('&&', at)) {
      parts.push({ start: from, end: at })
      from = at + 2
    }
  }
  throw new Error('a condition has no end')
}

/** `address = …` has no condition to switch, so it becomes the `constraint` that it stands for. */
function spellOutAddresses(source: string): string {
  return source.replace(
    ADDRESS,
    (_, expected, error = 'ErrorCode::ConstraintAddress', rest, field) =>
      `constraint = *${field}.address() == ${expected} @ ${error}${rest}`,
  )
}

export function switchOwnChecks(copy: string): Check[] {
  const checks: Check[] = []
  const files = PROGRAMS.flatMap((program) =>
    readdirSync(join(copy, 'programs', program, 'src'), { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.rs'))
      .map((file) => `${program}/src/${file}`),
  )
  const lost = Object.keys({ ...DEMANDS, ...FAULTS }).find((file) => !files.includes(file))
  if (lost) throw new Error(`there is no programs/${lost}`)

  for (const file of files.sort()) {
    edit(join(copy, 'programs', file), (original) => {
      const source = spellOutAddresses(original)
      const switched = (span: Span, verb: 'holds' | 'strikes'): Wrapping => {
        const id = BigInt(checks.length + 1)
        const condition = source.slice(span.start, span.end).trim().replace(/\s+/g, ' ')
        checks.push({ id, name: `${file}: ${condition}` })
        const call = ` anchor_lang::mutation::${verb}(${id}, `
        return { ...span, before: call, after: ')' }
      }
      const demands = [
        ...[...source.matchAll(CONDITION)].flatMap((found) =>
          conjuncts(source, found.index + found[0].length),
        ),
        ...(DEMANDS[file] ?? []).map((snippet) => locate(source, snippet)),
      ]
      return wrap(source, [
        ...demands.map((span) => switched(span, 'holds')),
        ...(FAULTS[file] ?? []).map((snippet) => switched(locate(source, snippet), 'strikes')),
      ])
    })
  }
  return checks
}
