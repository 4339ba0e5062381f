import { createHash } from 'node:crypto'

export type Random = () => number

/** Numbers from 0 up to 1 that follow from the seed alone. */
export function seeded(seed: string): Random {
  let count = 0
  return () => createHash('sha256').update(`${seed}:${count++}`).digest().readUInt32BE() / 2 ** 32
}
