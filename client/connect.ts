// The one place that chooses between the chains. Each SDK loads only when it is needed.

import type { Chain } from './chain/chain.js'
import type { NodeUrls } from './chain/endpoint.js'
import type { FamilyName } from './core/family.js'

export async function connect(
  family: FamilyName,
  url: NodeUrls,
  options: { gate?: string; registry?: string; anchors?: string; priorityFee?: number } = {},
): Promise<Chain> {
  return family === 'evm'
    ? (await import('./evm/chain.js')).connectEvm(url, options)
    : (await import('./solana/chain.js')).connectSolana(url, options)
}

/** The address of 32 secret bytes, with no node. */
export async function addressOfSecret(family: FamilyName, secret: Uint8Array): Promise<string> {
  return family === 'evm'
    ? (await import('./evm/signer.js')).evmSigner(secret).address
    : (await import('./solana/signatures.js')).solanaSigner(secret).publicKey.toBase58()
}
