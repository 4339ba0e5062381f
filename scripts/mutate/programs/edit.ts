import { readFileSync, writeFileSync } from 'node:fs'

/** A condition in a source file. */
export interface Span {
  readonly start: number
  readonly end: number
}

export function edit(path: string, change: (source: string) => string): void {
  writeFileSync(path, change(readFileSync(path, 'utf8')))
}

/**
 * Where `snippet` is in `source`, whatever the white space. If it has a part in «», where that is.
 *
 * @throws Unless it is there exactly once, so that a change of the source cannot lose a check.
 */
export function locate(source: string, snippet: string): Span {
  const marked = snippet.includes('«') ? snippet : `«${snippet}»`
  const pattern = marked
    .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
    .replace(/\s+/g, '\\s*')
    .replace('«', '(')
    .replace('»', ')')
  const [only, ...more] = source.matchAll(new RegExp(pattern, 'dg'))
  const place = only?.indices?.[1]
  if (!place || more.length > 0) throw new Error(`\`${snippet}\` is not in its file exactly once`)
  return { start: place[0], end: place[1] }
}

export interface Wrapping extends Span {
  readonly before: string
  readonly after: string
}

/** One span may lie inside another. */
export function wrap(source: string, wrappings: readonly Wrapping[]): string {
  const insertions = wrappings.flatMap(({ start, end, before, after }) => [
    { at: start, text: before, rank: start - end },
    { at: end, text: after, rank: end - start },
  ])
  insertions.sort((a, b) => b.at - a.at || b.rank - a.rank)
  return insertions.reduce((all, { at, text }) => all.slice(0, at) + text + all.slice(at), source)
}
