// Terms for tests that need no chain.

import { familyOf } from '../../client/core/family.js'
import type { Terms } from '../../client/core/terms.js'
import { NEVER } from '../../client/core/time.js'

/** @returns What gives the network's address that is one byte throughout. */
export function addressesOn(network: string): (byte: number) => string {
  const family = familyOf(network)
  return (byte) => family.addressFromBytes(new Uint8Array(family.addressSize).fill(byte))
}

/** With no limit, end or condition. Its owner, agent and token are addresses 1, 2 and 3. */
export function bareTerms(network: string): Terms {
  const address = addressesOn(network)
  return {
    network,
    salt: 1n,
    owner: address(1),
    agent: address(2),
    token: address(3),
    budget: 50n,
    maxPayment: 5n,
    start: 0,
    end: NEVER,
    limits: [],
  }
}
