// Rules judge what left for a payee: payments, and purchases from the float. A top-up or a draw only
// moves tokens to where purchases are made from, and would count them twice.

import type { Limit } from '../../client/core/terms.js'
import type { Difference } from './receipts.js'
import type { GrantStore } from './store.js'
import type { Cursor, Movement, Rule } from './types.js'

export interface Firing {
  readonly rule: Rule
  readonly cause: Movement
}

export function isSpending({ kind }: Movement): boolean {
  return kind === 'payment' || kind === 'purchase'
}

export function isAccepted({ accepted }: Cursor, { totals, time }: Movement): boolean {
  return totals ? totals.count <= accepted.count : time <= accepted.time
}

export function binds(rule: Rule, { terms }: Cursor): boolean {
  return rule.token === undefined || rule.token === terms.token
}

/**
 * The first news with which a sliding window holds more than the limit.
 *
 * @param spends Oldest first.
 */
export function firstExcess(
  { window, maxAmount, maxCount }: Limit,
  spends: readonly Movement[],
  news: ReadonlySet<Movement>,
): Movement | undefined {
  let [first, sum] = [0, 0n]
  let cause: Movement | undefined
  for (const [index, spend] of spends.entries()) {
    sum += spend.amount
    if (news.has(spend)) cause = spend
    for (let old = spends[first]; old && old.time <= spend.time - window; old = spends[++first]) {
      sum -= old.amount
      if (old === cause) cause = undefined
    }
    const count = index - first + 1
    if (cause && (sum > (maxAmount ?? sum) || count > (maxCount ?? count))) return cause
  }
  return undefined
}

async function causesOf(
  rule: Rule,
  store: GrantStore,
  cursor: Cursor,
  { added, removed }: Difference,
  news: ReadonlySet<Movement>,
): Promise<Movement[]> {
  if (rule.kind === 'payment_over') return [...news].filter(({ amount }) => amount > rule.amount)
  if (rule.kind === 'rate') {
    const earliest = [...news].reduce((least, { time }) => Math.min(least, time), Infinity)
    const gone = new Set(removed.map(({ id }) => id))
    const stored = await store.movementsSince(earliest - rule.limit.window)
    const spends = [...stored.filter(({ id }) => !gone.has(id)), ...added]
      .filter((spend) => isSpending(spend) && !isAccepted(cursor, spend))
      .sort((one, other) => one.time - other.time)
    const cause = firstExcess(rule.limit, spends, news)
    return cause ? [cause] : []
  }

  const seen = new Set(rule.known)
  const causes: Movement[] = []
  for (const spend of added.filter(isSpending)) {
    const { payee } = spend
    if (news.has(spend) && !seen.has(payee) && !(await store.hasPaid(payee, removed))) {
      causes.push(spend)
    }
    seen.add(payee)
  }
  return causes
}

/** @param news The spends among `difference.added` that may fire a rule. The rest are its past. */
export async function judge(
  rules: readonly Rule[],
  store: GrantStore,
  cursor: Cursor,
  difference: Difference,
  news: ReadonlySet<Movement>,
): Promise<Firing[]> {
  if (news.size === 0) return []
  const firings: Firing[] = []
  for (const rule of rules.filter((one) => binds(one, cursor))) {
    for (const cause of await causesOf(rule, store, cursor, difference, news)) {
      firings.push({ rule, cause })
    }
  }
  return firings
}
