import { readFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { capabilityHash } from '../core/attestation.js'
import { termsOf } from '../core/policy.js'
import { parsePolicy } from './parse.js'

const address = (index: number): string => `0x${index.toString().padStart(40, '0')}`
const read = (lines: string) =>
  parsePolicy(
    `network: base\nagent: ${address(9)}\nbudget: 5 USDC\npayees: anyone\nexpires: 30d\n${lines}`,
  )
const validation = (attestors: string, capability = 'kyc.v1') =>
  `validation:\n  capability: ${capability}\n  attestors: ${attestors}\n`
const reputation = (unrated: string, tier = '2') =>
  `reputation:\n  rater: ${address(5)}\n  min_tier: ${tier}\n  unrated: ${unrated}\n`

describe('conditions', () => {
  it('reads a capability by name or by hash, into the same terms', () => {
    const hash = capabilityHash('kyc.v1')
    for (const capability of ['kyc.v1', hash, hash.slice(2).toUpperCase()]) {
      const terms = termsOf(read(validation(address(1), capability)), address(8))
      expect(terms.validation).toEqual({ capability: hash, attestors: [address(1)] })
    }
  })

  it('accepts any attestor only when told so', () => {
    expect(read(validation('Any')).validation?.attestors).toBe('any')
  })

  it('reads what happens to an unrated payee', () => {
    expect(read(reputation('deny')).reputation).toEqual({
      rater: address(5),
      minTier: 2,
      unrated: 'deny',
    })
    expect(read(reputation('allow', '0') + validation('any')).reputation).toMatchObject({
      minTier: 0,
      unrated: 'allow',
    })
    const fallback = read(reputation('{ capability: kyc.v1, attestors: any }'))
    expect(fallback.reputation?.unrated).toEqual({ capability: 'kyc.v1', attestors: 'any' })
    expect(fallback.validation).toBeUndefined()
  })

  it.each([
    ['validation:\n  capability: kyc.v1', /:6: validation: attestors is missing/],
    ['validation: kyc.v1', /:6: validation: expected "key: value"/],
    ['validation:', /:6: validation: /],
    [validation('[]'), /:8: .*list is empty/],
    [validation(`[any, ${address(1)}]`), /:8: .*any cannot be in a list/],
    [validation('anyone'), /:8: .*not an EVM address/],
    [validation(`[${[1, 2, 3, 4, 5].map(address)}]`), /:8: .*at most 4 attestors/],
    [validation(address(0)), /:8: .*zero address/],
    [validation('any', 'kyc:v1'), /:7: .*not a capability/],
    [validation('any').replace('  attestors', 'attestors'), /:8: unknown key "attestors"/],
    [reputation('deny', '5'), /:8: .*not a tier from 0 to 4/],
    [reputation('validate'), /:9: .*not deny, allow, or a capability/],
    [reputation('deny').replace('min_tier', 'min_teir'), /:8: .*did you mean min_tier/],
    [reputation('deny').replace('  unrated: deny\n', ''), /unrated is missing/],
    [
      reputation('{ capability: kyc.v1, attestors: any }') + validation('any'),
      /:9: .*already asks every payee/,
    ],
  ])('refuses %j', (lines, message) => {
    expect(() => read(lines)).toThrow(message)
  })

  it.each(['evm', 'solana'])('reads the %s example', (chain) => {
    expect(parsePolicy(readFileSync(`examples/${chain}-vouched.yaml`))).toMatchObject({
      validation: { capability: 'kyc.tier-1.v1' },
      reputation: { minTier: 1, unrated: 'allow' },
    })
  })
})
