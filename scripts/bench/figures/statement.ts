import type { FamilyName } from '../../../client/core/family.js'
import { type Figure, shared } from '../figure.js'
import { race } from '../statement/race.js'

const PEER = 'JSON.parse and a hash of each receipt'

function figuresOf(
  name: string,
  family: FamilyName,
  strangers = false,
): [time: Figure, memory: Figure] {
  const usual = shared(() => race(family, 100_000, ['ours', 'peer'], strangers))
  return [
    {
      name,
      unit: 'ms',
      measure: async (net) => (await usual(net)).ours.milliseconds,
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
  ]
}

const solana = figuresOf('audit.statement', 'solana')
const [, strangersMemory] = figuresOf('audit.statement.strangers', 'solana', true)

export const statement: readonly Figure[] = [
  ...solana,
  {
    name: 'audit.statement.million',
    unit: 'ms',
    measure: async () => (await race('solana', 1_000_000, ['ours'])).ours.milliseconds,
    peer: { name: '100,000 receipts', measure: solana[0].measure },
    target: { ratio: 12 },
  },
  ...figuresOf('audit.statement.evm', 'evm'),
  strangersMemory,
]
