import type { FamilyName } from '../../../client/core/family.js'
import type { Route, Timing } from '../facilitator/contender.js'
import type { Race } from '../facilitator/race.js'
import { type Figure, type Shared, shared, type Target } from '../figure.js'

// Loaded on demand, since no other figure needs the stock x402 packages.
const load = (): Promise<typeof import('../facilitator/race.js')> =>
  import('../facilitator/race.js')

const RACES: Record<FamilyName, Shared<Race>> = {
  evm: shared(async ({ evm }) => (await load()).race(evm)),
  solana: shared(async ({ solana }) => (await load()).race(solana)),
}
const heaps = shared(async ({ evm }) => (await load()).heaps(evm))

function rate(timings: readonly Timing[]): number {
  const elapsed = timings.reduce((sum, timing) => sum + timing.elapsed, 0)
  return (1_000 * timings.flatMap(({ latencies }) => latencies).length) / elapsed
}

function percentile(share: number): (timings: readonly Timing[]) => number {
  return (timings) => {
    const sorted = timings.flatMap(({ latencies }) => latencies).sort((one, other) => one - other)
    return sorted[Math.ceil(share * sorted.length) - 1] ?? Number.NaN
  }
}

function figuresOf(route: Route, family: FamilyName, leastRatio: number): Figure[] {
  const race = RACES[family]
  const figure = (suffix: string, unit: string, of: typeof rate, target?: Target): Figure => ({
    name: `facilitator.${route}.${family}${suffix}`,
    unit,
    measure: async (net) => of((await race(net)).ours[route]),
    peer: {
      name: 'stock x402 facilitator',
      measure: async (net) => of((await race(net)).stock[route]),
    },
    target,
  })
  return [
    figure('', 'payments a second', rate, { leastRatio }),
    figure('.p50', 'ms', percentile(0.5)),
    figure('.p99', 'ms', percentile(0.99)),
  ]
}

export const facilitator: readonly Figure[] = [
  ...figuresOf('settle', 'evm', 2),
  ...figuresOf('settle', 'solana', 1),
  ...figuresOf('verify', 'evm', 1),
  ...figuresOf('verify', 'solana', 1),
  {
    name: 'facilitator.memory',
    unit: 'KiB of heap',
    measure: async (net) => (await heaps(net)).tenth / 1_024,
    peer: {
      name: 'after a tenth of the payments',
      measure: async (net) => (await heaps(net)).first / 1_024,
    },
    target: { ratio: 1.1 },
  },
]
