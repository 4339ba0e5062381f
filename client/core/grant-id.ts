// Where a gate keeps the grant with given terms, with no node and no chain SDK.

import { ed25519 } from '@noble/curves/ed25519.js'
import { concatBytes, hexToBytes, utf8ToBytes } from '@noble/hashes/utils.js'
import { encodeUint } from './bytes.js'
import { type FamilyName, families, familyOf } from './family.js'
import type { Terms } from './terms.js'
import { encodeTerms } from './terms-codec.js'

const CLONE_SIZE = 45

/** By CREATE2: an EIP-1167 clone of the gate's first contract, with the terms after its code. */
function cloneAddress(gate: Uint8Array, packed: Uint8Array): Uint8Array {
  const { hash, addressSize } = families.evm
  const address = (...parts: Uint8Array[]): Uint8Array =>
    hash(concatBytes(...parts)).slice(-addressSize)
  const initCode = concatBytes(
    hexToBytes('61'),
    encodeUint(CLONE_SIZE + packed.length, 2, 'big'),
    hexToBytes('3d81600a3d39f3363d3d373d3d3d363d73'),
    // The RLP list of the gate and the nonce 1.
    address(hexToBytes('d694'), gate, hexToBytes('01')),
    hexToBytes('5af43d82803e903d91602b57fd5bf3'),
    packed,
  )
  return address(hexToBytes('ff'), gate, new Uint8Array(32), hash(initCode))
}

/** The program address with the highest bump that is off the curve. */
function programAddress(gate: Uint8Array, packed: Uint8Array): Uint8Array {
  const { hash } = families.solana
  const seeds = concatBytes(utf8ToBytes('grant'), hash(packed))
  const marker = utf8ToBytes('ProgramDerivedAddress')
  for (let bump = 255; ; bump--) {
    const address = hash(concatBytes(seeds, Uint8Array.of(bump), gate, marker))
    if (!ed25519.utils.isValidPublicKey(address, true)) return address
  }
}

const DERIVE: Record<FamilyName, typeof cloneAddress> = {
  evm: cloneAddress,
  solana: programAddress,
}

/** @throws InputError */
export function grantIdOf(gate: string, terms: Terms): string {
  const family = familyOf(terms.network)
  const address = DERIVE[family.name](family.addressToBytes(gate), encodeTerms(terms))
  return family.addressFromBytes(address)
}
