import { PublicKey } from '@solana/web3.js'
import { getAddress } from 'viem'
import { describe, expect, it } from 'vitest'
import { toHex } from './bytes.js'
import { InputError } from './errors.js'
import { canonicalAddress, families, familyOf, largestAmount } from './family.js'
import { NETWORKS } from './networks.js'

const { evm, solana } = families
const EVM_ADDRESS = NETWORKS.base.usdc
const SOLANA_ADDRESS = NETWORKS.solana.usdc

describe('addresses', () => {
  it('are spelled as viem and web3.js spell them', () => {
    for (let seed = 0; seed < 64; seed++) {
      const bytes = solana.hash(Uint8Array.of(seed)).fill(0, 0, seed % 4)
      const short = bytes.subarray(0, 20)
      expect(evm.addressFromBytes(short)).toBe(getAddress(toHex(short)))
      expect(evm.addressToBytes(getAddress(toHex(short)))).toEqual(short)
      expect(solana.addressFromBytes(bytes)).toBe(new PublicKey(bytes).toBase58())
      expect(solana.addressToBytes(new PublicKey(bytes).toBase58())).toEqual(bytes)
    }
  })

  it('are one party in lower, upper and EIP-55 case', () => {
    for (const spelling of [EVM_ADDRESS, EVM_ADDRESS.toLowerCase(), EVM_ADDRESS.toUpperCase()]) {
      expect(canonicalAddress('eip155:1', spelling)).toBe(EVM_ADDRESS)
    }
  })

  it('must pass the checksum when in mixed case', () => {
    expect(() => evm.addressToBytes(EVM_ADDRESS.replace('fCD', 'fCd'))).toThrow('EIP-55 checksum')
  })

  it.each(['', EVM_ADDRESS.slice(2), EVM_ADDRESS.slice(0, -1), `${EVM_ADDRESS}\n`, SOLANA_ADDRESS])(
    '%j is not an EVM address',
    (text) => {
      expect(() => evm.addressToBytes(text)).toThrow('is not an EVM address')
    },
  )

  it.each(['', '1'.repeat(33), 'z'.repeat(44), SOLANA_ADDRESS.replace('E', '0'), EVM_ADDRESS])(
    '%j is not a Solana address',
    (text) => {
      expect(() => solana.addressToBytes(text)).toThrow('is not a Solana address')
    },
  )

  it('do not echo a private key', () => {
    expect(() => evm.addressToBytes(`0x${'ab'.repeat(32)}`)).toThrow(/^a text of 66 characters/)
    expect(() => solana.addressToBytes('5Kd3'.repeat(22))).toThrow(/^a text of 88 characters/)
  })
})

describe('networks', () => {
  it.each(Object.entries(NETWORKS))('%s has a well-formed id and USDC', (_, { id, usdc }) => {
    const family = familyOf(id)
    expect(family.networkToBytes(id)).toHaveLength(family.networkSize)
    expect(family.networkFromBytes(family.networkToBytes(id))).toBe(id)
    expect(canonicalAddress(id, usdc)).toBe(usdc)
  })

  it.each(['base', 'eip155:', 'eip155:0', 'eip155:01', 'solana:devnet', 'cosmos:cosmoshub-4'])(
    '%s has no family',
    (network) => {
      expect(() => familyOf(network)).toThrow(InputError)
    },
  )
})

it('amounts have 96 bits on EVM and 64 on Solana', () => {
  expect([largestAmount(evm), largestAmount(solana)]).toEqual([2n ** 96n - 1n, 2n ** 64n - 1n])
})
