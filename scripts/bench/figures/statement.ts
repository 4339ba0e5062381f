import type { FamilyName } from '../../../client/core/family.js'
import { type Figure, shared } from '../figure.js'
import { race } from '../statement/race.js'

const PEER = 'JSON.parse and a hash of each receipt'

function figuresOf(name: string, family: FamilyName): Figure[] {
  const usual = shared(() => race(family, 100_000, ['ours', 'peer']))
  const time: Figure['measure'] = async (net) => (await usual(net)).ours.milliseconds
  return [
    {
      name,
      unit: 'ms',
      measure: time,
      peer: { name: PEER, measure: async (net) => (await usual(net)).peer.milliseconds },
      target: { ratio: 3 },
    },
    {
      name: `${name}.memory`,
      unit: 'MB',
      measure: async (net) => (await usual(net)).ours.peakBytes / 1e6,
      peer: { name: PEER, measure: async (net) => (await usual(net)).peer.peakBytes / 1e6 },
      target: { value: 300 },
    },
    {
      name: `${name}.million`,
      unit: 'ms',
      measure: async () => (await race(family, 1_000_000, ['ours'])).ours.milliseconds,
      peer: { name: '100,000 receipts', measure: time },
      target: { ratio: 12 },
    },
  ]
}

// SHA-256 is the quicker hash, so Solana's is the harder ratio, and has the plain name.
export const statement: readonly Figure[] = [
  ...figuresOf('audit.statement', 'solana'),
  ...figuresOf('audit.statement.evm', 'evm'),
]
