// What a device has accepted under each grant.

import { DAY, windowStart } from '../../core/time.js'
import type { Clock } from '../clock.js'
import type { Circumstances } from '../context.js'
import { secondsOf } from '../fields.js'
import type { BudgetAuthorization } from '../schemas.js'
import type { VerifiedChain } from '../verify.js'
import type { Ledger } from './state.js'

export function ledgerOf(ledgers: readonly Ledger[], grantId: string): Ledger {
  const empty = { grantId, keepUntil: 0, spent: '0', offline: '0', payments: [] }
  return ledgers.find((ledger) => ledger.grantId === grantId) ?? empty
}

/** The totals that the limits of a grant, an SBA and a fleet are checked against. */
export function totalsOf(
  { spent, offline, payments }: Ledger,
  sba: BudgetAuthorization,
  fleetScope: string | undefined,
  now: number,
): Circumstances {
  const sum = (counts: (payment: Ledger['payments'][number]) => boolean): string =>
    String(payments.filter(counts).reduce((total, { amount }) => total + BigInt(amount), 0n))
  const session = sum(({ sessionId }) => sessionId === sba.sessionId)
  const today = sum(({ time }) => time >= windowStart(DAY, Math.floor(now)))
  const trip = sum(
    ({ sessionId, scopeId }) =>
      sessionId === sba.sessionId || (!!scopeId && scopeId === sba.scopeId),
  )
  const ofScope = { SESSION: session, TRIP: trip, DAY: today, VEHICLE: spent, FLEET: spent }
  return {
    cumulativeSpentMinor: ofScope[sba.budgetScope],
    grantCumulativeSpentMinor: spent,
    daySpentMinor: today,
    // A device does not know when a shift began, and none is longer than a day.
    fleetSpentMinor:
      { SESSION: session, DAY: today }[fleetScope ?? ''] ?? sum(({ time }) => time > now - DAY),
    offlineSpentMinor: offline,
    paymentTimes: payments.map(({ time }) => time),
    seenBudgetIds: payments.map(({ budgetId }) => budgetId),
  }
}

/** The ledgers with one more payment, and without what no limit can need any more. */
export function withPayment(
  ledgers: readonly Ledger[],
  { grant, authorization: sba }: VerifiedChain,
  amount: string,
  { now, drift }: Clock,
): Ledger[] {
  const ledger = ledgerOf(ledgers, grant.grantId)
  const { budgetId, sessionId, scopeId } = sba
  const window = Math.max(DAY, grant.velocityLimit?.windowSeconds ?? 0)
  const keepUntil = Math.max(secondsOf(sba.expiresAt) + drift, now + window)
  const plus = (total: string): string => String(BigInt(total) + BigInt(amount))
  const live = (kept: { keepUntil: number }): boolean => kept.keepUntil >= now
  return [
    ...ledgers.filter((other) => other !== ledger && live(other)),
    {
      grantId: grant.grantId,
      keepUntil: Math.max(ledger.keepUntil, secondsOf(grant.expiresAt) + drift),
      spent: plus(ledger.spent),
      offline: plus(ledger.offline),
      payments: [
        ...ledger.payments.filter(live),
        { budgetId, sessionId, scopeId, amount, time: now, keepUntil },
      ],
    },
  ]
}
