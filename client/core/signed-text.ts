// `Chain.isSignedBy` without a node, and so for keys alone: only a node can ask a contract.

import { ed25519 } from '@noble/curves/ed25519.js'
import { secp256k1 } from '@noble/curves/secp256k1.js'
import { equalBytes } from '@noble/curves/utils.js'
import { keccak_256 } from '@noble/hashes/sha3.js'
import { concatBytes, utf8ToBytes } from '@noble/hashes/utils.js'
import { fromHex, type Hex } from './bytes.js'
import { type FamilyName, familyOf } from './family.js'

type Verify = (address: Uint8Array, text: Uint8Array, signature: Uint8Array) => boolean

/** Each takes one spelling of a signature, so that nobody but its signer can make another. */
const VERIFY: Readonly<Record<FamilyName, Verify>> = {
  evm(address, text, bytes) {
    const v = bytes[64]
    if (bytes.length !== 65 || (v !== 27 && v !== 28)) return false
    const signature = secp256k1.Signature.fromBytes(bytes.subarray(0, 64)).addRecoveryBit(v - 27)
    const prefix = utf8ToBytes(`\x19Ethereum Signed Message:\n${text.length}`)
    const key = signature.recoverPublicKey(keccak_256(concatBytes(prefix, text))).toBytes(false)
    return !signature.hasHighS() && equalBytes(keccak_256(key.subarray(1)).subarray(12), address)
  },
  solana: (address, text, bytes) => ed25519.verify(bytes, text, address, { zip215: false }),
}

/** Whether the key of an address signed a text: by EIP-191 on EVM, and as it is on Solana. */
export function isSignedByKey(
  network: string,
  address: string,
  text: string,
  signature: Hex,
): boolean {
  const family = familyOf(network)
  const key = family.addressToBytes(address)
  try {
    return VERIFY[family.name](key, utf8ToBytes(text), fromHex(signature))
  } catch {
    return false
  }
}
