import { describe, expect, it } from 'vitest'
import { addressesOn } from '../../test/support/terms.js'
import { NETWORKS } from '../core/networks.js'
import { termsOf } from '../core/policy.js'
import { PolicyError, parsePolicy } from './parse.js'

describe.each(['base', 'solana'] as const)('a float on %s', (network) => {
  const address = addressesOn(NETWORKS[network].id)
  const read = (...lines: string[]) =>
    parsePolicy(
      [
        `network: ${network}`,
        `agent: ${address(1)}`,
        'budget: 5 USDC',
        'expires: 30d',
        ...lines,
      ].join('\n'),
    )
  const anyone = 'payees: anyone'

  it('is read into the terms, and is missing unless asked for', () => {
    expect(termsOf(read('float: 0.25 USDC', anyone), address(2)).float).toBe(250_000n)
    expect(termsOf(read(anyone), address(2)).float).toBeUndefined()
  })

  it.each(['', '0 USDC', '1', '-1 USDC', '1 DAI', '0.0000001 USDC', '[1 USDC]'])(
    'of %j is refused at its line',
    (amount) => {
      expect(() => read(`float: ${amount}`, anyone)).toThrow(/:5: float: /)
    },
  )

  it('is suggested for a misspelt key', () => {
    expect(() => read('flaot: 1 USDC', anyone)).toThrow(/:5: .*did you mean float/)
  })

  it.each([
    ['a payee list', [`payees: [${address(3)}]`]],
    ['a validation', [anyone, 'validation: { capability: kyc.v1, attestors: any }']],
    ['a reputation', [anyone, `reputation: { rater: ${address(4)}, min_tier: 0, unrated: allow }`]],
  ])('goes with %s only where a pocket enforces it', (_, lines) => {
    const both = () => read('float: 1 USDC', ...lines)
    if (network === 'base') {
      expect(both().float).toBe(1_000_000n)
    } else {
      expect(both).toThrow(PolicyError)
      expect(both).toThrow(/:5: float: on Solana nothing binds whom an agent pays/)
    }
  })

  it('goes with a count a second only where there is no pocket', () => {
    const hasty = () => read('float: 1 USDC', anyone, 'limits: [5 payments per second]')
    if (network === 'base') expect(hasty).toThrow(/:5: float: .*30 seconds or more/)
    else expect(hasty().float).toBe(1_000_000n)
  })
})
