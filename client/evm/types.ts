import type { Address, Hex, LocalAccount } from 'viem'
import { canonicalAddress } from '../core/family.js'

/** A viem account. One that only signs typed data, such as a contract's, needs a relayer. */
export type EvmSigner = Pick<LocalAccount, 'address' | 'signTypedData'> &
  Partial<Pick<LocalAccount, 'signTransaction' | 'signMessage'>>

export interface EvmCall {
  readonly to: Address
  readonly data: Hex
}

export function evmAddress(address: string): Address {
  return canonicalAddress('eip155:1', address) as Address
}
