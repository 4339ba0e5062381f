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

/** `*` stands for any text, slashes included. It never backtracks, whatever the path. */
function fits(pattern: string, path: string): boolean {
  const [first = '', ...pieces] = pattern.split('*')
  const last = pieces.pop()
  if (last === undefined) return path === first
  if (!path.startsWith(first)) return false
  let at = first.length
  for (const piece of pieces) {
    const found = path.indexOf(piece, at)
    if (found === -1) return false
    at = found + piece.length
  }
  return path.length - last.length >= at && path.endsWith(last)
}

function firstMatch(policy: ContentPolicy, path: string, fold: (text: string) => string): Policy {
  const bare = fold(path).replace(/\/$/, '')
  const rule = policy.rules.find(({ pattern }) => {
    const glob = fold(plain(pattern))
    return fits(glob, bare) || fits(glob, `${bare}/`)
  })
  return rule?.policy ?? policy.default
}

/** A path that is too long or too tangled to judge is `blocked`. */
export function policyOf(policy: ContentPolicy, pathname: string): Policy {
  if (pathname.length > MAX_PATH_LENGTH) return 'blocked'
  if (ALWAYS_OPEN.test(pathname)) return 'open'
  const readings = new Set([plain(pathname)])
  const found = new Set<Policy>()
  for (const path of readings) {
    if (readings.size > MAX_READINGS) return 'blocked'
    found.add(firstMatch(policy, path, (text) => text))
    found.add(firstMatch(policy, path, (text) => text.toLowerCase()))
    for (const rewrite of REWRITES) readings.add(rewrite(path))
  }
  return POLICIES.findLast((each) => found.has(each)) ?? 'blocked'
}
