import { execFileSync } from 'node:child_process'
import { foundryBinary } from '../../localnet/evm/foundry.js'

/** Before all tests: the fixture contracts that they deploy. */
export function setup(): void {
  execFileSync(foundryBinary('forge'), ['build'])
}
