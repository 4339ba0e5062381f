import {
  type Address,
  concatHex,
  getContractAddress,
  getCreate2Address,
  type Hex,
  numberToHex,
  pad,
  zeroHash,
} from 'viem'
import { toHex } from '../core/bytes.js'
import type { Terms } from '../core/terms.js'
import { encodeTerms } from '../core/terms-codec.js'
import { gateBytecode } from './generated/gate.js'
import { registryBytecode } from './generated/registry.js'

/** The deterministic deployment proxy, which has this address on every chain. */
export const FACTORY: Address = '0x4e59b44847b379578588920cA78FbF26c0B4956C'

/** Where `FACTORY` puts the contract with this init code. */
export function deployedAt(bytecode: Hex): Address {
  return getCreate2Address({ from: FACTORY, salt: zeroHash, bytecode })
}

export const REGISTRY: Address = deployedAt(registryBytecode)
const gateInitCode = concatHex([gateBytecode, pad(REGISTRY).toLowerCase() as Hex])
export const GATE: Address = deployedAt(gateInitCode)
/** It runs no policy contracts, and has no agent registry. */
export const FIRST_GATE: Address = '0x0aFa64bAB255C5409f1DFa939eac29b5BE44a8a3'
/** Every released gate, newest first. A grant stays on the gate that created it. */
export const GATES: readonly Address[] = [GATE, FIRST_GATE]

/** In the order that they must be deployed. The gate deploys the rest itself. */
export const CONTRACTS: readonly { address: Address; initCode: Hex }[] = [
  { address: REGISTRY, initCode: registryBytecode },
  { address: GATE, initCode: gateInitCode },
]

const CLONE_SIZE = 45

/** Where the gate creates a grant: an EIP-1167 clone with the terms after its code. */
export function grantAddress(gate: Address, terms: Terms): Address {
  const packed = encodeTerms(terms)
  const bytecode = concatHex([
    '0x61',
    numberToHex(CLONE_SIZE + packed.length, { size: 2 }),
    '0x3d81600a3d39f3363d3d373d3d3d363d73',
    getContractAddress({ from: gate, nonce: 1n }),
    '0x5af43d82803e903d91602b57fd5bf3',
    toHex(packed),
  ])
  return getCreate2Address({ from: gate, salt: zeroHash, bytecode })
}
