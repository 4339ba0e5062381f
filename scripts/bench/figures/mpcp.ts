import { type Figure, shared } from '../figure.js'

/** One run times both, in turns, so that they meet the same load. */
const times = shared(async () => (await import('../mpcp/chains.js')).timeChains())

export const mpcp: readonly Figure[] = [
  {
    name: 'mpcp.chain',
    unit: 'µs',
    measure: async (net) => (await times(net)).chain,
    peer: { name: 'two bare node:crypto checks', measure: async (net) => (await times(net)).bare },
    target: { ratio: 1.3 },
  },
]
