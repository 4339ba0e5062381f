import { startLocalnet } from '../../localnet/index.js'
import type { Figure, Measure, Result } from './figure.js'

/** Measures on one new localnet. What several figures share is measured once. */
export async function run(figures: readonly Figure[]): Promise<Result[]> {
  const net = await startLocalnet({ frozen: true })
  const known = new Map<Measure, number>()
  const once = async (measure: Measure): Promise<number> => {
    const value = known.get(measure) ?? Math.round(await measure(net))
    known.set(measure, value)
    return value
  }
  try {
    const results: Result[] = []
    for (const figure of figures) {
      const [whole, peer] = [await once(figure.measure), await once(figure.peer.measure)]
      results.push({ figure, ours: figure.added ? whole - peer : whole, peer })
    }
    return results
  } finally {
    await net.close()
  }
}
