import { InputError, quote } from './errors.js'
import { familyOf } from './family.js'
import type { Token } from './money.js'

const SOLANA_DEVNET = {
  id: 'solana:EtWTRABZaYq6iMfeYKouRu166VU2xqa1',
  usdc: '4zMMC9srt5Ri5X14GAgXhaHii3GnPAEERYPJgZJDncDU',
} as const

/** Networks known by name, with Circle's USDC on each. Any other goes by its CAIP-2 id. */
export const NETWORKS = {
  arbitrum: { id: 'eip155:42161', usdc: '0xaf88d065e77c8cC2239327C5EDb3A432268e5831' },
  base: { id: 'eip155:8453', usdc: '0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913' },
  'base-sepolia': { id: 'eip155:84532', usdc: '0x036CbD53842c5426634e7929541eC2318f3dCF7e' },
  ethereum: { id: 'eip155:1', usdc: '0xA0b86991c6218b36c1d19D4a2e9Eb0cE3606eB48' },
  'evm-localnet': { id: 'eip155:31337', usdc: '0x8AcB935a69c584Bff3Fa8f0b879554314f5927cC' },
  solana: {
    id: 'solana:5eykt4UsFv8P8NJdTREpY1vzqKqZKvdp',
    usdc: 'EPjFWdd5AufqSSqeM2qN1xzybapC8G4wEGGkZwyTDt1v',
  },
  'solana-devnet': SOLANA_DEVNET,
  // The stock x402 packages accept only the public clusters' ids, so the localnet poses as devnet.
  'solana-localnet': SOLANA_DEVNET,
} as const

/** The CAIP-2 id for a network's name or id. */
export function resolveNetwork(nameOrId: string): string {
  if (nameOrId.includes(':')) {
    familyOf(nameOrId)
    return nameOrId
  }
  const known = Object.entries(NETWORKS).find(([name]) => name === nameOrId.toLowerCase())
  if (known) return known[1].id
  const names = Object.keys(NETWORKS).join(', ')
  throw new InputError(`unknown network ${quote(nameOrId)}: use a CAIP-2 id or one of ${names}`)
}

export function usdcOn(network: string): Token | undefined {
  const known = Object.values(NETWORKS).find(({ id }) => id === network)
  return known && { address: known.usdc, symbol: 'USDC', decimals: 6 }
}
