import type { FacilitatorAdapter } from '../adapters/types.js'
import { CHECKS } from './checks.js'
import type { Dialect } from './dialect.js'
import { type Clock, startTrial, type Testbed } from './trial.js'

export { type Dialect, type Sale, x402Dialect } from './dialect.js'

export interface ConformanceCase {
  readonly name: string
  /** Rejects if the adapter fails. One case moves the clock, so run them one at a time. */
  run(testbed: Testbed, clock: Clock): Promise<void>
}

/**
 * What every adapter must do, over HTTP and on a real chain, for any test runner.
 *
 * @example
 * for (const { name, run } of conformanceCases(acme, x402Dialect(2))) {
 *   test(name, () => run(net.evm, net.clock))
 * }
 */
export function conformanceCases(adapter: FacilitatorAdapter, dialect: Dialect): ConformanceCase[] {
  return Object.entries(CHECKS).map(([name, check]) => ({
    name,
    async run(testbed, clock) {
      const trial = await startTrial(adapter, dialect, testbed)
      try {
        await check(trial, clock)
      } finally {
        await trial.close()
      }
    },
  }))
}
