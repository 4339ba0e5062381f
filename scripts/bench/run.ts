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
      results.push({
        figure,
        ours: await once(figure.measure),
        peer: await once(figure.peer.measure),
      })
    }
    return results
  } finally {
    await net.close()
  }
}
