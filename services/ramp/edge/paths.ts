// Which policy a path has. The edge cannot know how its origin decodes a path, so it tries every
// usual way, in every order, and takes the strictest answer.

export const POLICIES = ['open', 'licensed', 'blocked'] as const

export type Policy = (typeof POLICIES)[number]

export interface ContentPolicy {
  readonly default: Policy
  readonly rules: readonly { readonly pattern: string; readonly policy: Policy }[]
}

const MAX_PATH_LENGTH = 2_048

/** An ordinary path has one or two readings. */
const MAX_READINGS = 64

/** What agents must reach before they can buy. */
const ALWAYS_OPEN = /^\/(robots\.txt|\.well-known\/ramp-(agent|exchange|verifier)\.json)$/

function decode(path: string): string {
  return path.replace(/(?:%[0-9a-f]{2})+/gi, (run) =>
    new TextDecoder().decode(
      Uint8Array.from(run.slice(1).split('%'), (pair) => Number.parseInt(pair, 16)),
    ),
  )
}

/** Decodes what cannot change a path's structure, so that `/café` and `/caf%C3%A9` are one path. */
function plain(path: string): string {
  const pieces = path.split(/(%(?:00|23|25|2e|2f|3b|3f|5c))/i)
  return pieces
    .map((piece, at) => (at % 2 === 1 ? piece : decode(piece)))
    .join('')
    .normalize('NFC')
}

function withoutDotSegments(path: string): string {
  const kept: string[] = []
  for (const segment of path.split('/').slice(1)) {
    if (segment === '..') kept.pop()
    else if (segment !== '.') kept.push(segment)
  }
  return `/${kept.join('/')}`
}

const REWRITES: readonly ((path: string) => string)[] = [
  decode,
  withoutDotSegments,
  (path) => path.replace(/\/{2,}/g, '/'),
  (path) => path.replaceAll('\\', '/'),
  // Servlet containers drop a segment's parameters.
  (path) => path.replace(/;[^/]*/g, ''),
  // Windows drops the dots and spaces that end a name.
  (path) => path.replace(/([^/. ])[. ]+(?=\/|$)/g, '$1'),
  // A proxy that decodes and parses again ends the path here.
  (path) => path.replace(/[\0?#].*/s, ''),
]

/** A pattern, split at each `*`. That stands for any text, slashes included. */
type Glob = readonly string[]

/** It never backtracks, whatever the path. */
function fits(glob: Glob, path: string): boolean {
  const [first = '', last = ''] = [glob[0], glob.at(-1)]
  if (glob.length === 1) return path === first
  if (!path.startsWith(first) || !path.endsWith(last)) return false
  let at = first.length
  for (const piece of glob.slice(1, -1)) {
    const found = path.indexOf(piece, at)
    if (found === -1) return false
    at = found + piece.length
  }
  return path.length - last.length >= at
}

type Matcher = (path: string) => Policy

function matcherOf(
  { rules, default: otherwise }: ContentPolicy,
  fold: (text: string) => string,
): Matcher {
  const globs = rules.map(({ pattern }) => fold(plain(pattern)).split('*'))
  return (path) => {
    const bare = fold(path).replace(/\/$/, '')
    const slashed = `${bare}/`
    return (
      rules[globs.findIndex((glob) => fits(glob, bare) || fits(glob, slashed))]?.policy ?? otherwise
    )
  }
}

const compiled = new WeakMap<ContentPolicy, Matcher[]>()

/** As an origin that tells upper from lower case would match, and as one that does not. */
function matchersOf(policy: ContentPolicy): Matcher[] {
  const matchers = compiled.get(policy) ?? [
    matcherOf(policy, (text) => text),
    matcherOf(policy, (text) => text.toLowerCase()),
  ]
  compiled.set(policy, matchers)
  return matchers
}

/** A path that is too long or too tangled to judge is `blocked`. */
export function policyOf(policy: ContentPolicy, pathname: string): Policy {
  if (pathname.length > MAX_PATH_LENGTH) return 'blocked'
  if (ALWAYS_OPEN.test(pathname)) return 'open'
  const readings = new Set([plain(pathname)])
  const found = new Set<Policy>()
  for (const path of readings) {
    if (readings.size > MAX_READINGS) return 'blocked'
    for (const match of matchersOf(policy)) found.add(match(path))
    for (const rewrite of REWRITES) readings.add(rewrite(path))
  }
  return POLICIES.findLast((each) => found.has(each)) ?? 'blocked'
}
