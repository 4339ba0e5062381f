import type { Address, Hex } from 'viem'
import type { Chain } from '../chain/chain.js'
import type { Payment } from '../core/grant.js'
import type { EvmNode } from './node.js'
import type { EvmCall, EvmSigner } from './types.js'

export interface Relay {
  readonly chain: Chain
  readonly node: EvmNode
  readonly chainId: number
  readonly signer: EvmSigner
  readonly rater?: EvmSigner
}

export interface Transfer {
  readonly from: Address
  readonly to: Address
  readonly value: bigint
}

export interface RelayCall extends EvmCall {
  readonly sender: Address
  /** Of a payment through the gate. Only these share a transaction. */
  readonly payment?: Payment
  /** What the token must log for an ordinary payment. */
  readonly transfer?: Transfer
  /** The nonce of an ordinary payment's authorization. */
  readonly nonce?: Hex
}
