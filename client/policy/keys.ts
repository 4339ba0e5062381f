export const POLICY_KEYS = [
  'network',
  'agent',
  'token',
  'budget',
  'max_payment',
  'limits',
  'payees',
  'starts',
  'expires',
  'guardian',
  'float',
  'validation',
  'reputation',
  'policies',
  'version',
] as const

const MAX_EDITS = 2

function withinEdits(one: string, other: string, edits: number): boolean {
  if (one === other) return true
  if (one[0] === other[0]) return withinEdits(one.slice(1), other.slice(1), edits)
  return (
    edits > 0 &&
    (withinEdits(one.slice(1), other, edits - 1) ||
      withinEdits(one, other.slice(1), edits - 1) ||
      withinEdits(one.slice(1), other.slice(1), edits - 1))
  )
}

/** The key that `word` most likely misspells, if any is close. */
export function nearestKey(word: string, keys: readonly string[]): string | undefined {
  for (let edits = 0; edits <= MAX_EDITS; edits++) {
    const key = keys.find((key) => withinEdits(word.toLowerCase(), key, edits))
    if (key) return key
  }
  return undefined
}
