import { readFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { familyOf } from '../core/family.js'
import { type Policy, termsOf } from '../core/policy.js'
import type { Limit } from '../core/terms.js'
import { PolicyError, parsePolicy } from './parse.js'

const NOW = 1_780_000_000
const ROUNDS = 300
const KEYBOARD = [...'abcdefghijklmnopqrstuvwxyzDHMSW _-:#/.,\'"[]{}&*!|>?%\t\n']
const KEYS_AND_UNITS =
  /\w+:(?=\s)|(?<=\d ?)(?:USDC|DAI|payments|days|d)\b|\b(?:per|and|day|minute)\b/g

/** The Park-Miller generator: a whole number below `bound` at each call. */
function seeded(seed: number): (bound: number) => number {
  let state = seed
  return (bound) => {
    state = (state * 48_271) % 2_147_483_647
    return state % bound
  }
}

/** `text` with the character at `index` dropped, swapped with the next, replaced or preceded. */
function typosAt(text: string, index: number, characters: readonly string[]): string[] {
  const [before, after] = [text.slice(0, index), text.slice(index + 1)]
  const own = text.charAt(index)
  return [
    before + after,
    before + after.charAt(0) + own + after.slice(1),
    ...characters.flatMap((typed) => [before + typed + after, before + typed + own + after]),
  ]
}

function accepted(text: string): Policy | undefined {
  try {
    return parsePolicy(text, { now: NOW })
  } catch (error) {
    if (error instanceof PolicyError) return undefined
    throw error
  }
}

function atMost(value: bigint | number | undefined, bound: bigint | number | undefined): boolean {
  return bound === undefined || (value !== undefined && value <= bound)
}

function implies(limit: Limit, other: Limit): boolean {
  return (
    limit.window % other.window === 0 &&
    atMost(limit.maxAmount, other.maxAmount) &&
    atMost(limit.maxCount, other.maxCount)
  )
}

function isNoLooser(policy: Policy, meant: Policy): boolean {
  const parties = ({ network, agent, token, payees, guardian }: Policy): string =>
    JSON.stringify([network, agent, token.address, payees, guardian])
  return (
    parties(policy) === parties(meant) &&
    atMost(policy.budget, meant.budget) &&
    atMost(policy.maxPayment, meant.maxPayment) &&
    atMost(policy.end, meant.end) &&
    atMost(meant.start ?? 0, policy.start ?? 0) &&
    (meant.limits ?? []).every((other) => policy.limits?.some((limit) => implies(limit, other)))
  )
}

describe.each(['evm', 'solana', 'custom-token'])('a typo in %s.yaml', (name) => {
  const text = readFileSync(new URL(`../../examples/${name}.yaml`, import.meta.url), 'utf8')
  const meant = parsePolicy(text, { now: NOW })

  it('in a key or a unit is refused, or loosens nothing', () => {
    const random = seeded(1)
    const typos = [...text.matchAll(KEYS_AND_UNITS)].flatMap(({ 0: word, index }) =>
      [...word].flatMap((_, offset) => {
        // Never left to chance: a # can hide the line, and one letter can become another unit.
        const characters = KEYBOARD.filter(
          (typed) => typed === '#' || word.length === 1 || random(20) === 0,
        )
        return typosAt(text, index + offset, characters)
      }),
    )
    expect(typos.length).toBeGreaterThan(900)
    expect(typos.filter((typo) => !isNoLooser(accepted(typo) ?? meant, meant))).toEqual([])
  })

  it('anywhere is refused, or gives terms that the gate accepts', () => {
    const random = seeded(2)
    const family = familyOf(meant.network)
    const owner = family.addressFromBytes(new Uint8Array(family.addressSize).fill(7))
    const characters = [...KEYBOARD, ...'0123456789']
    for (let round = 0; round < ROUNDS; round++) {
      const typos = typosAt(text, random(text.length), characters)
      const policy = accepted(typos[random(typos.length)] ?? text)
      if (policy) expect(() => termsOf(policy, owner)).not.toThrow()
    }
  })
})
