import { describe, expect, it } from 'vitest'
import { type Reputation, tierOf } from './reputation.js'

const tier = (record: Partial<Reputation>) =>
  tierOf({ payments: 1_000, feedbacks: 0, scoreSum: 0, disputes: 0, ...record })

it('a payee without payments is unrated, which is not tier 0', () => {
  expect(tier({ payments: 0 })).toBeUndefined()
  expect(tier({ payments: 1, disputes: 1 })).toBe(0)
})

describe.each([
  { reached: 1, payments: 1, disputes: 200, mean: 40 },
  { reached: 2, payments: 10, disputes: 100, mean: 60 },
  { reached: 3, payments: 50, disputes: 50, mean: 75 },
  { reached: 4, payments: 250, disputes: 20, mean: 90 },
])('tier $reached', ({ reached, payments, disputes, mean }) => {
  it(`takes ${payments} payments`, () => {
    expect(tier({ payments })).toBe(reached)
    expect(tier({ payments: payments - 1 }) ?? 0).toBe(reached - 1)
  })

  it(`bears ${disputes} disputes in 1,000 payments`, () => {
    expect(tier({ disputes })).toBe(reached)
    expect(tier({ disputes: disputes + 1 })).toBe(reached - 1)
  })

  it(`takes a mean score of ${mean}, not rounded`, () => {
    expect(tier({ feedbacks: 500, scoreSum: 500 * mean })).toBe(reached)
    expect(tier({ feedbacks: 500, scoreSum: 500 * mean - 1 })).toBe(reached - 1)
  })
})
