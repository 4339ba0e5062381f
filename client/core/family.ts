import { sha256 } from '@noble/hashes/sha2.js'
import { keccak_256 } from '@noble/hashes/sha3.js'
import { bytesToHex, concatBytes, hexToBytes, utf8ToBytes } from '@noble/hashes/utils.js'
import { base58 } from '@scure/base'
import { type ByteOrder, ByteReader, encodeUint } from './bytes.js'
import { InputError, quote } from './errors.js'

export type FamilyName = 'evm' | 'solana'

/** All that differs between the two chains' byte formats. Sizes are in bytes. */
export interface Family {
  readonly name: FamilyName
  readonly byteOrder: ByteOrder
  readonly addressSize: number
  readonly amountSize: number
  readonly headSize: number
  /** A receipt's kind is as wide as keeps the fields after it aligned. */
  readonly kindSize: number
  readonly networkSize: number
  /** What fills a float: a top-up of the grant's own pocket, or a draw to the agent. */
  readonly floatKind: 'top-up' | 'draw'
  /** Zero bytes that end the terms, and keep them aligned. */
  readonly conditionsPadding: number
  /** Whether the terms of a grant with no conditions end before them. */
  readonly omitsEmptyConditions: boolean
  hash(bytes: Uint8Array): Uint8Array
  /** @throws InputError for anything but an address of this family. */
  addressToBytes(address: string): Uint8Array
  addressFromBytes(bytes: Uint8Array): string
  networkToBytes(network: string): Uint8Array
  networkFromBytes(bytes: Uint8Array): string
}

/** EIP-55. */
function checksummed(bytes: Uint8Array): string {
  const digits = bytesToHex(bytes)
  const hash = bytesToHex(keccak_256(utf8ToBytes(digits)))
  return `0x${digits.replace(/[a-f]/g, (digit, at) => (hash.charAt(at) >= '8' ? digit.toUpperCase() : digit))}`
}

const evm: Family = {
  name: 'evm',
  byteOrder: 'big',
  addressSize: 20,
  amountSize: 12,
  headSize: 20,
  kindSize: 4,
  networkSize: 8,
  floatKind: 'top-up',
  conditionsPadding: 0,
  omitsEmptyConditions: true,
  hash: keccak_256,
  addressToBytes(address) {
    if (!/^0x[0-9a-f]{40}$/i.test(address)) {
      throw new InputError(`${quote(address)} is not an EVM address (0x and 40 hex digits)`)
    }
    const digits = address.slice(2)
    const bytes = hexToBytes(digits)
    const mixedCase = /[a-f]/.test(digits) && /[A-F]/.test(digits)
    if (mixedCase && checksummed(bytes).slice(2) !== digits) {
      throw new InputError(`${address} fails its EIP-55 checksum, so it probably has a typo`)
    }
    return bytes
  },
  addressFromBytes: checksummed,
  networkToBytes: (network) => encodeUint(BigInt(network.slice('eip155:'.length)), 8, 'big'),
  networkFromBytes: (bytes) => `eip155:${new ByteReader(bytes, 'big').uint(8)}`,
}

const solana: Family = {
  name: 'solana',
  byteOrder: 'little',
  addressSize: 32,
  amountSize: 8,
  headSize: 32,
  kindSize: 8,
  networkSize: 32,
  floatKind: 'draw',
  conditionsPadding: 5,
  omitsEmptyConditions: false,
  hash: sha256,
  addressToBytes(address) {
    const bytes = /^[1-9A-HJ-NP-Za-km-z]{32,44}$/.test(address) ? base58.decode(address) : undefined
    if (bytes?.length !== 32)
      throw new InputError(`${quote(address)} is not a Solana address (32 bytes in base58)`)
    return bytes
  },
  addressFromBytes: (bytes) => base58.encode(bytes),
  networkToBytes: (network) => utf8ToBytes(network.slice('solana:'.length)),
  networkFromBytes: (bytes) => `solana:${String.fromCharCode(...bytes)}`,
}

export const families: Readonly<Record<FamilyName, Family>> = { evm, solana }

/** The family of a CAIP-2 network id. */
export function familyOf(network: string): Family {
  if (/^eip155:[1-9]\d{0,14}$/.test(network)) return evm
  if (/^solana:[1-9A-HJ-NP-Za-km-z]{32}$/.test(network)) return solana
  throw new InputError(`${quote(network)} is not the CAIP-2 id of an EVM or Solana network`)
}

/** The one spelling of an address, so that equal parties are equal strings. */
export function canonicalAddress(network: string, address: string): string {
  const family = familyOf(network)
  return family.addressFromBytes(family.addressToBytes(address))
}

/** An address in 32 bytes, with zeros in front as the EVM has it. */
export function addressWord(family: Family, address: string): Uint8Array {
  return concatBytes(new Uint8Array(32 - family.addressSize), family.addressToBytes(address))
}

export function largestAmount(family: Family): bigint {
  return (1n << BigInt(family.amountSize * 8)) - 1n
}
