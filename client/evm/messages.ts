import { type Address, type Hex, parseAbi, recoverAddress } from 'viem'
import { RefusedError } from '../core/errors.js'
import type { EvmNode } from './node.js'

const abi = parseAbi([
  'function isValidSignature(bytes32 hash, bytes signature) view returns (bytes4)',
])
const ERC_1271_VALID = '0x1626ba7e'

/** Whether a key, or a contract by ERC-1271, signed a hash. */
export async function isHashSignedBy(
  node: EvmNode,
  address: Address,
  hash: Hex,
  signature: Hex,
): Promise<boolean> {
  if ((await recoverAddress({ hash, signature }).catch(() => undefined)) === address) return true
  try {
    return (
      (await node.read({
        address,
        abi,
        functionName: 'isValidSignature',
        args: [hash, signature],
      })) === ERC_1271_VALID
    )
  } catch (error) {
    if (error instanceof RefusedError) return false
    throw error
  }
}
