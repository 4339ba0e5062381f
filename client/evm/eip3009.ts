import { type Address, type Hex, parseAbi } from 'viem'
import type { EvmNode } from './node.js'

export const TRANSFER_TYPES = {
  TransferWithAuthorization: [
    { name: 'from', type: 'address' },
    { name: 'to', type: 'address' },
    { name: 'value', type: 'uint256' },
    { name: 'validAfter', type: 'uint256' },
    { name: 'validBefore', type: 'uint256' },
    { name: 'nonce', type: 'bytes32' },
  ],
} as const

const abi = parseAbi(['function authorizationState(address, bytes32) view returns (bool)'])

/** Whether the token has used up a payer's authorization. */
export function isUsed(
  node: EvmNode,
  token: Address,
  args: readonly [payer: Address, nonce: Hex],
  block?: bigint,
): Promise<boolean> {
  return node.read({ address: token, abi, functionName: 'authorizationState', args, block })
}
