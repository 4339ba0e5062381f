// Version 1 of x402 calls networks by name, where version 2 has CAIP-2 ids.

import { EVM_NETWORK_CHAIN_ID_MAP } from '@x402/evm/v1'
import { NETWORKS } from '../../client/core/networks.js'

const IDS: ReadonlyMap<string, string> = new Map([
  ...Object.entries(EVM_NETWORK_CHAIN_ID_MAP).map(([name, id]) => [name, `eip155:${id}`] as const),
  // The first name of an id is the one that is advertised, so the localnet's comes after devnet's.
  ...Object.entries(NETWORKS).map(([name, { id }]) => [name, id] as const),
])

/** Anything that is no known name stands for itself. */
export function idOfV1Network(name: string): string {
  return IDS.get(name) ?? name
}

export function v1NameOf(network: string): string | undefined {
  return [...IDS].find(([, id]) => id === network)?.[0]
}
