import { describe, expect, it } from 'vitest'
import { addressesOn, bareTerms } from '../../test/support/terms.js'
import { toHex } from './bytes.js'
import { InputError } from './errors.js'
import { familyOf, largestAmount } from './family.js'
import { NETWORKS } from './networks.js'
import type { Terms } from './terms.js'
import { decodeTerms, encodeTerms, hashTerms } from './terms-codec.js'
import { DAY, MINUTE, WEEK } from './time.js'

describe.each([
  { network: NETWORKS.base.id, size: 288, opening: '0x00000000000000010000000000002105' },
  { network: NETWORKS.solana.id, size: 544, opening: '0x01000000000000003565796b74345573' },
])('the bytes of terms on $network', ({ network, size, opening }) => {
  const family = familyOf(network)
  const address = addressesOn(network)
  const bare = bareTerms(network)
  const changes: Partial<Terms> = {
    network: family.name === 'evm' ? NETWORKS.ethereum.id : NETWORKS['solana-devnet'].id,
    salt: 2n ** 64n - 1n,
    owner: address(0xa1),
    agent: address(0xa2),
    token: address(0xa3),
    guardian: address(0xa4),
    budget: largestAmount(family),
    maxPayment: 258n,
    start: 1_800_000_000,
    end: 1_900_000_000,
    limits: [
      { window: DAY, maxAmount: 10n },
      { window: MINUTE, maxCount: 60 },
      { window: WEEK, maxAmount: 20n, maxCount: 500 },
      { window: 2 ** 32 - 1, maxAmount: largestAmount(family) },
    ],
    payeeRoot: `0x${'0b'.repeat(32)}`,
    policyHash: `0x${'0c'.repeat(32)}`,
  }

  it('have a fixed size and read back', () => {
    for (const terms of [bare, { ...bare, ...changes }]) {
      expect(encodeTerms(terms)).toHaveLength(size)
      expect(decodeTerms(family, encodeTerms(terms))).toEqual(terms)
    }
  })

  it("open with the version and the network, in the chain's byte order", () => {
    expect(toHex(encodeTerms(bare).subarray(0, 16))).toBe(opening)
  })

  it('give another hash when any field changes', () => {
    const changed = Object.entries(changes).map(([field, value]) => ({ ...bare, [field]: value }))
    expect(new Set([bare, ...changed].map(hashTerms)).size).toBe(changed.length + 1)
  })

  it('are not written for a zero that the chain would read as no limit', () => {
    const limits = [{ window: DAY, maxAmount: 0n, maxCount: 1 }]
    expect(() => encodeTerms({ ...bare, limits })).toThrow(InputError)
  })

  it('are not read with another version, an unknown condition or a missing part', () => {
    const bytes = encodeTerms(bare)
    expect(() => decodeTerms(family, bytes.with(0, 2))).toThrow('cannot read')
    expect(() => decodeTerms(family, Uint8Array.of(...bytes, 1))).toThrow('cannot read')
    expect(() => decodeTerms(family, bytes.subarray(0, 100))).toThrow()
  })
})
