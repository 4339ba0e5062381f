import { expect, it } from 'vitest'
import { deny, REASONS, type Reason } from './decision.js'
import { DeniedError } from './denied.js'
import { GrantgateError } from './errors.js'
import { DAY, HOUR, MINUTE } from './time.js'

const USDC = { symbol: 'USDC', decimals: 6 }
const resetsAt = Date.parse('2027-01-02T00:00:00Z') / 1000
const maxAmount = 10_000_000n
const remaining = 2_500_000n

it.each([
  [deny('GrantRevoked'), 'the grant is revoked'],
  [
    deny('GrantNotStarted', { resetsAt }),
    'the grant has not started (starts at 2027-01-02T00:00:00Z)',
  ],
  [deny('BudgetExceeded', { remaining: 0n }), 'the payment would pass the budget (0 USDC left)'],
  [
    deny('SpendingPerTxExceeded', { remaining }),
    'the payment is over the largest that the grant allows (2.5 USDC)',
  ],
  [
    deny('SpendingDailyExceeded', { limit: { window: DAY, maxAmount }, remaining, resetsAt }),
    'the payment would pass the daily limit of 10 USDC per day (2.5 USDC left, resets at 2027-01-02T00:00:00Z)',
  ],
  [
    deny('VelocityWindowExceeded', { limit: { window: 6 * HOUR, maxAmount }, remaining }),
    'the payment would pass the limit of 10 USDC per 6 hours (2.5 USDC left, the grant ends before it resets)',
  ],
  [
    deny('CountLimitExceeded', { limit: { window: MINUTE, maxAmount, maxCount: 1 }, resetsAt }),
    'the payment would pass the limit of 1 payment per minute (none left, resets at 2027-01-02T00:00:00Z)',
  ],
])('$reason says what is left, and until when', (denial, explanation) => {
  expect(new DeniedError(denial, USDC).message).toBe(`${denial.reason}: ${explanation}`)
})

it('counts in smallest units when the token is not known', () => {
  expect(new DeniedError(deny('BudgetExceeded', { remaining })).message).toContain('2500000 units')
})

it('explains every reason without details', () => {
  for (const reason of Object.keys(REASONS) as Reason[]) {
    expect(new DeniedError(deny(reason)).message).toMatch(new RegExp(`^${reason}: the [^()]+$`))
  }
})

it('is a typed error that carries its denial', () => {
  const error = new DeniedError(deny('KillSwitchEngaged'))
  expect(error).toBeInstanceOf(GrantgateError)
  expect(error).toMatchObject({ name: 'DeniedError', code: 'denied', denial: { code: 1 } })
})
