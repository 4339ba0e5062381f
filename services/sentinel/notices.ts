// What there is to tell of a grant, in words and in fields.

import type { Grant } from '../../client/core/grant.js'
import { formatAmount } from '../../client/core/money.js'
import { limitStatuses } from '../../client/core/rules.js'
import { formatTime, formatWindow, windowStart } from '../../client/core/time.js'
import { binds, type Firing } from './rules.js'
import type { Cursor, Movement, Notice, Thresholds, Watch } from './types.js'

function describe({ token }: Cursor, { kind, amount, payee }: Movement): string {
  const what = kind === 'purchase' ? 'purchase from the float' : kind
  return `a ${what} of ${formatAmount(amount, token)} to ${payee}`
}

function fieldsOf({ token }: Cursor, { id: _id, totals, ...movement }: Movement): object {
  return { ...movement, ...totals, token }
}

export function found({ terms, token }: Cursor): Notice {
  const text = `agent ${terms.agent} has a budget of ${formatAmount(terms.budget, token)}`
  return { type: 'grant.found', text, data: { terms, token } }
}

export function settled(cursor: Cursor, movement: Movement): Notice {
  const text = describe(cursor, movement)
  return { type: 'payment.settled', text, data: fieldsOf(cursor, movement) }
}

export function reverted(cursor: Cursor, movement: Movement): Notice {
  const text = `a reorganisation removed ${describe(cursor, movement)}`
  return { type: 'payment.reverted', text, data: fieldsOf(cursor, movement) }
}

export function fired(cursor: Cursor, { rule, cause }: Firing): Notice {
  return {
    type: 'rule.fired',
    text: `${rule.name}: ${describe(cursor, cause)}`,
    data: {
      rule: rule.name,
      action: rule.pauses ? 'pause' : 'alert',
      payment: fieldsOf(cursor, cause),
    },
  }
}

/** Why this sentinel cannot pause the grant, if it cannot. */
export function powerless({ chain, guardian }: Watch, { terms }: Cursor): string | undefined {
  if (!terms.guardian) return 'the grant has no guardian'
  if (guardian === undefined) return 'the sentinel has no guardian key'
  const address = chain.addressOf(guardian)
  if (address === terms.guardian) return undefined
  return `the grant's guardian is ${terms.guardian}, and the sentinel's key is ${address}`
}

function gapsOf(watch: Watch, cursor: Cursor): string[] {
  const pausing = watch.rules.filter(({ pauses }) => pauses)
  const amounts = pausing.filter(({ token }) => token !== undefined)
  const isUnbound = amounts.length > 0 && !amounts.some((rule) => binds(rule, cursor))
  const cause = pausing.length > 0 && powerless(watch, cursor)
  return [
    ...(cause ? [`no rule can pause it: ${cause}`] : []),
    ...(isUnbound ? [`no rule has an amount in its token ${cursor.terms.token}`] : []),
  ]
}

/** What holds of a live grant now. Each is sent when its key first appears. */
export function warnings(
  watch: Watch,
  { percent, expiry }: Thresholds,
  cursor: Cursor,
  grant: Grant,
): Map<string, Notice> {
  const { terms, asOf } = grant
  const { token } = cursor
  const standing = new Map<string, Notice>()
  const gauge = (
    measure: 'amount' | 'count',
    used: bigint,
    most: bigint,
    { window, resetsAt }: { window?: number; resetsAt?: number } = {},
  ): void => {
    if (used * 100n < most * BigInt(percent)) return
    const share =
      measure === 'amount'
        ? `${formatAmount(used, token)} of ${formatAmount(most, token)}`
        : `${used} of ${most} payments`
    standing.set([measure, most, window, window && windowStart(window, asOf)].join(), {
      type: 'limit.nearly_spent',
      text: `used ${share} ${window ? `per ${formatWindow(window)}` : 'in the budget'}`,
      data: { measure, used, most, window, resetsAt, token },
    })
  }

  gauge('amount', grant.spent, terms.budget)
  for (const { limit, used, resetsAt } of limitStatuses(grant)) {
    const { window, maxAmount, maxCount } = limit
    if (maxAmount) gauge('amount', used.amount, maxAmount, { window, resetsAt })
    if (maxCount) gauge('count', BigInt(used.count), BigInt(maxCount), { window, resetsAt })
  }
  if (asOf >= terms.end - expiry) {
    const text = `it expires at ${formatTime(terms.end)}`
    standing.set('expiring', { type: 'grant.expiring', text, data: { end: terms.end } })
  }
  for (const text of gapsOf(watch, cursor)) standing.set(text, { type: 'grant.unguarded', text })
  return standing
}
