// Policies and grants, for people.

import type { Conditions, Validation } from '../client/core/conditions.js'
import { formatCount } from '../client/core/denied.js'
import type { Funds, Grant, Tombstone } from '../client/core/grant.js'
import { type Currency, formatAmount, type Token } from '../client/core/money.js'
import { NETWORKS } from '../client/core/networks.js'
import type { Policy } from '../client/core/policy.js'
import type { Receipt } from '../client/core/receipt.js'
import { type LimitStatus, limitStatuses, standstill } from '../client/core/rules.js'
import type { Limit } from '../client/core/terms.js'
import { formatTime, formatWindow, NEVER } from '../client/core/time.js'
import { table } from './output.js'

type Row = readonly [label: string, value: string]

const STOPPED: Readonly<Record<string, string>> = {
  GrantRevoked: 'revoked',
  GrantExpired: 'expired',
  KillSwitchEngaged: 'paused',
  GrantNotStarted: 'not started',
}

export function statusOf(grant: Grant | Tombstone): string {
  if (!grant.terms) return grant.revokedAt === undefined ? 'expired' : 'revoked'
  return STOPPED[standstill(grant)?.reason ?? ''] ?? 'active'
}

export function formatEnd(end: number): string {
  return end === NEVER ? 'never' : formatTime(end)
}

function statusLine(grant: Grant | Tombstone): string {
  const status = statusOf(grant)
  const since = grant.revokedAt === undefined ? '' : ` at ${formatTime(grant.revokedAt)}`
  if (!grant.terms) return `${status}${since}, and reclaimed`
  return status === 'paused' && grant.ownerPaused
    ? "paused, with all of the owner's grants"
    : status + since
}

function networkLine(id: string): string {
  const names = Object.entries(NETWORKS).flatMap(([name, known]) => (known.id === id ? [name] : []))
  return names.length > 0 ? `${id} (${names.join(' or ')})` : id
}

/** One label for several values. */
export function rows(label: string, values: readonly string[]): Row[] {
  return values.map((value, index) => [index === 0 ? label : '', value])
}

function caps({ maxAmount, maxCount }: Omit<Limit, 'window'>, currency: Currency): string {
  const amount = maxAmount === undefined ? [] : [formatAmount(maxAmount, currency)]
  return [...amount, ...(maxCount === undefined ? [] : [formatCount(maxCount)])].join(' and ')
}

function limitLine(limit: Limit, currency: Currency): string {
  return `${caps(limit, currency)} per ${formatWindow(limit.window)}`
}

export function leftOf({ limit: { maxAmount, maxCount }, used }: LimitStatus): {
  amount?: bigint
  count?: number
} {
  return { amount: maxAmount && maxAmount - used.amount, count: maxCount && maxCount - used.count }
}

function limitStatusLine(status: LimitStatus, currency: Currency): string {
  const { amount, count } = leftOf(status)
  const reset = status.resetsAt ? `, resets at ${formatTime(status.resetsAt)}` : ''
  return `${limitLine(status.limit, currency)}: ${caps({ maxAmount: amount, maxCount: count }, currency)} left${reset}`
}

function validationLines(
  { capability, attestors }: Validation<string>,
  name = capability,
): string[] {
  const by =
    attestors === 'any'
      ? ['by any attestor, the payee included']
      : attestors.map((attestor, index) => `${index === 0 ? 'by' : 'or'} ${attestor}`)
  return [`an attestation of ${name}`, ...by]
}

/** @param name The capability's, if the conditions hold only its hash. */
function conditionRows({ validation, reputation }: Conditions<string>, name?: string): Row[] {
  const required = rows('Validation', validation ? validationLines(validation, name) : [])
  if (!reputation) return required
  const { rater, minTier, unrated } = reputation
  return [
    ...required,
    ['Reputation', `tier ${minTier} or higher with ${rater}`],
    ...rows(
      'Unrated payees',
      typeof unrated === 'object' ? validationLines(unrated, name) : [unrated],
    ),
  ]
}

function tokenLine({ symbol, address, decimals }: Token): string {
  return `${address} (${symbol}, ${decimals} decimals)`
}

export function policyRows(policy: Policy, owner?: string): Row[] {
  const { token, limits = [], payees, start } = policy
  return [
    ['Network', networkLine(policy.network)],
    ...rows('Owner', owner ? [owner] : []),
    ['Agent', policy.agent],
    ['Token', tokenLine(token)],
    ['Budget', formatAmount(policy.budget, token)],
    ['Largest payment', formatAmount(policy.maxPayment ?? policy.budget, token)],
    ...rows(
      'Limits',
      limits.length > 0 ? limits.map((limit) => limitLine(limit, token)) : ['none'],
    ),
    ...rows('Payees', payees === 'anyone' ? [payees] : payees),
    ...rows('Float', policy.float ? [formatAmount(policy.float, token)] : []),
    ...conditionRows(policy),
    ...rows('Policies', policy.policies ?? []),
    ['Guardian', policy.guardian ?? 'none'],
    ['Starts', start ? formatTime(start) : 'at creation'],
    ['Expires', formatEnd(policy.end)],
  ]
}

export function renderPolicy(policy: Policy, owner?: string): string {
  return table(policyRows(policy, owner))
}

export function renderGrant(
  grant: Grant,
  token: Token,
  funds: Funds,
  {
    payees,
    capability,
    held = 0n,
  }: { held?: bigint; payees?: readonly string[] | 'anyone'; capability?: string },
): string {
  const { terms } = grant
  const money = (amount: bigint): string => formatAmount(amount, token)
  const limits = limitStatuses(grant).map((status) => limitStatusLine(status, token))
  const listed = Array.isArray(payees)
    ? payees
    : [`the list in the grant file, with root ${terms.payeeRoot}`]
  const counted = terms.float ? 'payments and fills of the float' : formatCount(grant.count)
  return table([
    ['Grant', grant.id],
    ['Status', statusLine(grant)],
    ['Network', networkLine(terms.network)],
    ['Owner', terms.owner],
    ['Agent', terms.agent],
    ['Token', tokenLine(token)],
    ['Budget', `${money(terms.budget)}: ${money(terms.budget - grant.spent)} left`],
    ['Largest payment', money(terms.maxPayment)],
    ...rows('Limits', limits.length > 0 ? limits : ['none']),
    ...rows('Payees', terms.payeeRoot ? listed : ['anyone']),
    ...rows('Float', terms.float ? [`${money(terms.float)}: holds ${money(held)}`] : []),
    ...conditionRows(terms, capability),
    ...rows('Policies', terms.policies ?? []),
    ['Guardian', terms.guardian ?? 'none'],
    ...rows('Starts', terms.start ? [formatTime(terms.start)] : []),
    ['Expires', formatEnd(terms.end)],
    ['Spent', `${money(grant.spent)} in ${counted}`],
    ['Head', grant.head],
    [
      "Owner's funds",
      `${money(funds.balance)}, with ${money(funds.approval)} approved for all grants`,
    ],
  ])
}

export function renderTombstone(tombstone: Tombstone, currency: Currency): string {
  return table([
    ['Grant', tombstone.id],
    ['Status', statusLine(tombstone)],
    ['Spent', `${formatAmount(tombstone.spent, currency)} in ${formatCount(tombstone.count)}`],
    ['Head', tombstone.head],
    ['Hash of terms', tombstone.termsHash],
  ])
}

export function renderReceipts(receipts: readonly Receipt[], currency: Currency): string {
  const lines = receipts.map(({ count, kind, time, amount, payee, transaction }) => [
    `${count}`,
    formatTime(time),
    formatAmount(amount, currency),
    kind,
    payee,
    transaction,
  ])
  return table([['#', 'Time', 'Amount', 'Kind', 'Payee', 'Transaction'], ...lines])
}
