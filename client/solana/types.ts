import { PublicKey, type Transaction, type VersionedTransaction } from '@solana/web3.js'
import { families } from '../core/family.js'

/** An Anchor wallet, or a wallet adapter. */
export interface SolanaSigner {
  readonly publicKey: PublicKey
  signTransaction<Kind extends Transaction | VersionedTransaction>(transaction: Kind): Promise<Kind>
  /** Needed only to dispute a payment. */
  signMessage?(message: Uint8Array): Promise<Uint8Array>
}

/** @throws InputError */
export function publicKey(address: string): PublicKey {
  return new PublicKey(families.solana.addressToBytes(address))
}
