import type { Figure } from '../figure.js'
import { EVM, type Scenario, SOLANA } from '../meters.js'
import { hasFirstBump } from '../solana/bumps.js'
import { newBuyer, newKey, newParties, relay } from '../standard.js'

const paymentWithMinimumTier: Scenario = async (local) => {
  const parties = await newParties(local)
  const rater = await newKey(local, { gas: true })
  // One recorded payment gives the payee tier 1.
  await relay(local, [await newBuyer(local, parties)], rater)
  const buyer = await newBuyer(local, parties, {
    reputation: { rater: rater.address, minTier: 1, unrated: 'deny' },
  })
  return () => relay(local, [buyer])
}

/** @param suits Keeps the luck of a new key out of the figure. */
function recordedPayment(
  suits?: (gate: string, rater: string, payee: string) => boolean,
): Scenario {
  return async (local) => {
    const buyer = await newBuyer(local, await newParties(local))
    for (;;) {
      const rater = await newKey(local, { gas: true })
      if (!suits || suits(local.chain.gate, rater.address, buyer.payee)) {
        return () => relay(local, [buyer], rater)
      }
    }
  }
}

export const reputation: readonly Figure[] = [
  EVM.added('reputation.evm.added', paymentWithMinimumTier),
  EVM.added('reputation.evm.record', recordedPayment()),
  SOLANA.added('reputation.solana.added', paymentWithMinimumTier),
  SOLANA.added('reputation.solana.record', recordedPayment(hasFirstBump)),
]
