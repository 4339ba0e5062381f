import { describe, expect, it } from 'vitest'
import { addressesOn, bareTerms } from '../../test/support/terms.js'
import { toHex, ZERO_HASH } from './bytes.js'
import type { Conditions, ReputationRule, Validation } from './conditions.js'
import { encodeConditions } from './conditions-codec.js'
import { InputError } from './errors.js'
import { familyOf, largestAmount } from './family.js'
import { formatGrantFile, type GrantFile, parseGrantFile } from './grant-file.js'
import { NETWORKS } from './networks.js'
import { type Terms, validateTerms } from './terms.js'
import { decodeTerms, encodeTerms, hashTerms } from './terms-codec.js'

describe.each([
  { network: NETWORKS.base.id, floatSize: 12, padding: 0 },
  { network: NETWORKS.solana.id, floatSize: 8, padding: 5 },
])('conditions on $network', ({ network, floatSize, padding }) => {
  const family = familyOf(network)
  const address = addressesOn(network)
  const termsWith = (conditions: Conditions): Terms => ({ ...bareTerms(network), ...conditions })
  const fileWith = (conditions: Conditions): GrantFile => ({
    id: address(4),
    gate: address(5),
    registry: address(6),
    terms: termsWith(conditions),
    token: { address: address(3), symbol: 'USDC', decimals: 6 },
    payees: 'anyone',
  })
  const validation: Validation = { capability: `0x${'cc'.repeat(32)}`, attestors: [address(0xa1)] }
  const reputation: ReputationRule = { rater: address(0xbb), minTier: 4, unrated: 'deny' }
  const validating = (changes: Partial<Validation>) => ({
    validation: { ...validation, ...changes },
  })
  const rating = (changes: Partial<ReputationRule>) => ({
    reputation: { ...reputation, ...changes },
  })
  const kinds: Conditions[] = [
    {},
    { float: 1n },
    { float: largestAmount(family) },
    ...(family.name === 'evm'
      ? [
          { float: 1n, validation },
          { float: 1n, reputation },
          { float: 1n, ...rating({ unrated: validation }) },
        ]
      : []),
    { validation },
    validating({ attestors: 'any' }),
    validating({ attestors: [0xa4, 0xa3, 0xa2, 0xa1].map(address) }),
    { reputation },
    rating({ minTier: 0 }),
    rating({ unrated: 'allow' }),
    rating({ unrated: validation }),
    rating({ unrated: { ...validation, attestors: 'any' } }),
    { validation, reputation },
    { validation, ...rating({ unrated: 'allow' }) },
  ]

  it('read back from the bytes of terms, and give each kind its own hash', () => {
    const all = kinds.map(termsWith)
    expect(all.map((terms) => decodeTerms(family, encodeTerms(terms)))).toEqual(all)
    expect(new Set(all.map(hashTerms)).size).toBe(all.length)
  })

  it('read back from a grant file', () => {
    const files = kinds.map(fileWith)
    expect(files.map(formatGrantFile).map(parseGrantFile)).toEqual(files)
  })

  it('have their fields in a fixed order', () => {
    const fill = (byte: string, addresses = 1) => byte.repeat(addresses * family.addressSize)
    expect(toHex(encodeConditions(family, rating({ unrated: validation })))).toBe(
      [
        '0x',
        '00'.repeat(floatSize),
        'cc'.repeat(32),
        fill('a1'),
        fill('00', 3),
        fill('bb'),
        '040200',
        '00'.repeat(padding),
      ].join(''),
    )
  })

  it("open with the float, in the chain's byte order", () => {
    const float = toHex(encodeConditions(family, { float: 0x0102n }).subarray(0, floatSize))
    expect(float).toBe(family.name === 'evm' ? '0x000000000000000000000102' : '0x0201000000000000')
  })

  it.each<[string, Partial<Terms>]>([
    ['a payee list', { payeeRoot: `0x${'0b'.repeat(32)}` }],
    ['a validation', { validation }],
    ['a reputation', { reputation }],
  ])('have a float beside %s only where a pocket enforces it', (_, changes) => {
    const validate = () => validateTerms({ ...termsWith({ float: 1n }), ...changes })
    if (family.name === 'evm') expect(validate).not.toThrow()
    else expect(validate).toThrow('nothing binds whom an agent pays')
  })

  it('are not read from bytes that hold more than is understood', () => {
    const conditions = { validation, reputation }
    const bytes = encodeTerms(termsWith(conditions))
    const tier = -padding - 3
    const faults = {
      'a gap among the attestors': bytes.with(tier - family.addressSize - 1, 1),
      'a fifth tier': bytes.with(tier, 5),
      'another treatment of the unrated': bytes.with(tier + 1, 3),
      'any attestor beside a list': bytes.with(tier + 2, 1),
      'a tier without a rater': encodeTerms(termsWith({ validation })).with(tier, 1),
      'a missing byte': bytes.subarray(0, -1),
    }

    for (const [fault, faulty] of Object.entries(faults)) {
      expect(() => decodeTerms(family, faulty), fault).toThrow('cannot read')
    }
  })

  it.each<[string, Conditions, string]>([
    ['a zero float', { float: 0n }, 'the float'],
    ['too large a float', { float: largestAmount(family) + 1n }, 'the float'],
    ['a zero capability', validating({ capability: ZERO_HASH }), 'capability'],
    ['a short capability', validating({ capability: '0xcc' }), 'capability'],
    ['no attestors', validating({ attestors: [] }), 'attestors'],
    ['five attestors', validating({ attestors: [1, 2, 3, 4, 5].map(address) }), 'attestors'],
    ['a zero attestor', validating({ attestors: [address(1), address(0)] }), 'attestors'],
    ['a malformed attestor', validating({ attestors: ['nobody'] }), 'address'],
    ['a zero rater', rating({ rater: address(0) }), 'rater'],
    ['tier -1', rating({ minTier: -1 }), 'tier'],
    ['tier 5', rating({ minTier: 5 }), 'tier'],
    ['tier 1.5', rating({ minTier: 1.5 }), 'tier'],
    [
      'no attestors for the unrated',
      rating({ unrated: { ...validation, attestors: [] } }),
      'attestors',
    ],
    ['two validations', { validation, ...rating({ unrated: validation }) }, 'unrated'],
  ])('with %s are refused, in terms and in a grant file', (_, conditions, cause) => {
    expect(() => validateTerms(termsWith(conditions))).toThrow(cause)
    expect(() => parseGrantFile(formatGrantFile(fileWith(conditions)))).toThrow(InputError)
  })

  it('are not dropped from a grant file for a misspelt name', () => {
    const text = formatGrantFile(fileWith({ validation, reputation }))
    for (const field of ['validation', 'reputation', 'attestors', 'minTier', 'unrated']) {
      expect(() => parseGrantFile(text.replace(`"${field}"`, `"${field}_"`))).toThrow(InputError)
    }
  })
})
