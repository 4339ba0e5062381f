import type { Figure } from '../figure.js'

let timed: Promise<{ readonly chain: number; readonly bare: number }> | undefined

/** One run times both, in turns, so that they meet the same load. */
function times(): NonNullable<typeof timed> {
  timed ??= import('../mpcp/chains.js').then(({ timeChains }) => timeChains())
  return timed
}

export const mpcp: readonly Figure[] = [
  {
    name: 'mpcp.chain',
    unit: 'µs',
    measure: async () => (await times()).chain,
    peer: { name: 'two bare node:crypto checks', measure: async () => (await times()).bare },
    target: { ratio: 1.3 },
  },
]
