import { describe, expect, it } from 'vitest'
import { addressesOn } from '../../test/support/terms.js'
import { ZERO_HASH } from './bytes.js'
import { InputError } from './errors.js'
import { familyOf, largestAmount } from './family.js'
import { NETWORKS } from './networks.js'
import { MAX_COUNT, MAX_LIMITS, MAX_WINDOW, type Terms, validateTerms } from './terms.js'
import { DAY, NEVER } from './time.js'

describe.each([NETWORKS.base.id, NETWORKS.solana.id])('validateTerms on %s', (network) => {
  const family = familyOf(network)
  const most = largestAmount(family)
  const address = addressesOn(network)
  const least: Terms = {
    network,
    salt: 0n,
    owner: address(0xab),
    agent: address(2),
    token: address(3),
    budget: 1n,
    maxPayment: 1n,
    start: 0,
    end: 1,
    limits: [],
  }
  const widest = { window: MAX_WINDOW, maxAmount: most, maxCount: MAX_COUNT }

  it('accepts the least and the most of everything', () => {
    const greatest: Terms = {
      ...least,
      salt: 2n ** 64n - 1n,
      budget: most,
      maxPayment: most,
      start: NEVER - 1,
      end: NEVER,
      limits: Array(MAX_LIMITS).fill(widest),
    }
    expect(() => validateTerms(least)).not.toThrow()
    expect(() => validateTerms(greatest)).not.toThrow()
  })

  it.each<[string, Partial<Terms>]>([
    ['the owner is the zero address', { owner: address(0) }],
    ['the agent is the zero address', { agent: address(0) }],
    ['the token is the zero address', { token: address(0) }],
    ['the guardian is the zero address', { guardian: address(0) }],
    ['the agent is the owner', { agent: least.owner.replace(/^0x.*/, (hex) => hex.toLowerCase()) }],
    ['the salt', { salt: 2n ** 64n }],
    ['the budget', { budget: 0n }],
    ['the budget', { budget: most + 1n }],
    ['the budget', { budget: 50 as unknown as bigint }],
    ['the largest payment', { maxPayment: 0n }],
    ['the end', { end: 0 }],
    ['the end', { end: Date.UTC(2027, 0) }],
    ['the end', { end: 1.5 }],
    ['the start', { start: 1 }],
    ['the start', { start: -1 }],
    ['payeeRoot', { payeeRoot: ZERO_HASH }],
    ['policyHash', { policyHash: '0x12' }],
    ['at most 4 limits', { limits: Array(MAX_LIMITS + 1).fill(widest) }],
    ['a window', { limits: [{ ...widest, window: 0 }] }],
    ['a window', { limits: [{ ...widest, window: MAX_WINDOW + 1 }] }],
    ['an amount or a count', { limits: [{ window: DAY }] }],
    ["a limit's amount", { limits: [{ ...widest, maxAmount: 0n }] }],
    ["a limit's count", { limits: [{ ...widest, maxCount: 0 }] }],
    ["a limit's count", { limits: [{ ...widest, maxCount: MAX_COUNT + 1 }] }],
  ])('refuses, naming "%s" (%#)', (rule, change) => {
    const validate = (): void => validateTerms({ ...least, ...change })
    expect(validate).toThrow(InputError)
    expect(validate).toThrow(rule)
  })
})
