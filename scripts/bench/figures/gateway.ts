import { type Figure, shared } from '../figure.js'

export const gateway: readonly Figure[] = (['evm', 'solana'] as const).map((name) => {
  const times = shared(async (net) =>
    (await import('../gateway/purchases.js')).timePurchases(net, net[name]),
  )
  return {
    name: `gateway.added.${name}`,
    unit: 'µs',
    measure: async (net) => (await times(net)).proxied,
    peer: { name: 'direct agent.fetch', measure: async (net) => (await times(net)).direct },
    added: true,
  }
})
