// The gate's rules. The program (rules.rs) and the contract (Rules.sol) check in the same order,
// and the differential test holds the three together.

import type { Attestation } from './attestation.js'
import { isZero } from './bytes.js'
import { type Conditions, validationOf } from './conditions.js'
import { ALLOW, type Decision, type Denial, deny, type Reason } from './decision.js'
import { familyOf } from './family.js'
import { type Funds, floatHolder, type Grant, type Payment, type Usage } from './grant.js'
import { isListed } from './payees.js'
import { nextTotals } from './receipt.js'
import { type Reputation, tierOf } from './reputation.js'
import type { Limit } from './terms.js'
import { DAY, WEEK, windowStart } from './time.js'

/** A limit in its current window. */
export interface LimitStatus {
  readonly limit: Limit
  readonly used: Usage
  /** Missing if the grant ends first. */
  readonly resetsAt?: number
}

export function limitStatuses({ terms, used, lastPaidAt, asOf }: Grant): LimitStatus[] {
  return terms.limits.map((limit, index) => {
    const start = windowStart(limit.window, asOf)
    const next = start + limit.window
    return {
      limit,
      used: (lastPaidAt >= start ? used[index] : undefined) ?? { amount: 0n, count: 0 },
      resetsAt: next < terms.end ? next : undefined,
    }
  })
}

/** What denies every payment under the grant at `grant.asOf`, if anything does. */
export function standstill(grant: Grant): Denial | undefined {
  const { terms, asOf } = grant
  if (grant.revokedAt !== undefined) return deny('GrantRevoked')
  if (asOf >= terms.end) return deny('GrantExpired')
  if (grant.paused || grant.ownerPaused) return deny('KillSwitchEngaged')
  if (asOf < terms.start) return deny('GrantNotStarted', { resetsAt: terms.start })
  return undefined
}

export function amountReason(window: number): Reason {
  if (window === DAY) return 'SpendingDailyExceeded'
  return window === WEEK ? 'SpendingWeeklyExceeded' : 'VelocityWindowExceeded'
}

/** What the chain holds for a payment's conditions. Whatever is missing counts as not there. */
export interface Evidence {
  /** Of the attestation of the payee by the payment's attestor. */
  readonly standing?: Attestation['standing']
  /** The payee's, with the grant's rater. */
  readonly reputation?: Reputation
  /** What the float holds, for a payment that would fill it. */
  readonly held?: bigint
  /** How many of the grant's policy contracts allow the payment before one refuses it. */
  readonly policiesPassed?: number
}

/** An attestor whom the payment names is checked even where none is needed: the receipt will name it. */
function decidePayee(
  conditions: Conditions,
  attestor: string | undefined,
  { standing, reputation }: Evidence,
): Decision {
  let needed = conditions.validation
  if (conditions.reputation) {
    if (!reputation) return deny('ReputationMismatch')
    const { minTier, unrated } = conditions.reputation
    const tier = tierOf(reputation)
    if (tier !== undefined && tier < minTier) return deny('CounterpartyTierBelowMin')
    if (tier === undefined && unrated === 'deny') return deny('UnratedTreatmentDeny')
    if (tier === undefined && typeof unrated === 'object') needed = unrated
  }
  if (attestor === undefined)
    return needed ? { kind: 'require-validation', capability: needed.capability } : ALLOW

  const validation = validationOf(conditions)
  if (!validation) return deny('AttestationAttestorRejected')
  if (standing === undefined)
    return { kind: 'require-validation', capability: validation.capability }
  if (standing === 'revoked') return deny('AttestationRevoked')
  if (standing === 'expired') return deny('AttestationExpired')
  const accepted = validation.attestors === 'any' || validation.attestors.includes(attestor)
  return accepted ? ALLOW : deny('AttestationAttestorRejected')
}

function decideConditions(
  conditions: Conditions,
  attestor: string | undefined,
  evidence: Evidence,
): Decision {
  const decision = decidePayee(conditions, attestor, evidence)
  const policy = conditions.policies?.[evidence.policiesPassed ?? 0]
  return decision.kind === 'allow' && policy ? deny('PolicyDenied', { policy }) : decision
}

function fillsFloat(grant: Grant, { payee }: Payment): boolean {
  return grant.terms.float !== undefined && payee === floatHolder(grant)
}

/** The checks that come first, whatever the route. */
function denyPayee(grant: Grant, payment: Payment): Denial | undefined {
  const { terms } = grant
  const { payee, amount, proof } = payment
  const family = familyOf(terms.network)
  const stopped = standstill(grant)
  if (stopped) return stopped

  if (amount === 0n) return deny('ZeroAmount')
  // The list and the largest payment bind the purchases from the float instead.
  if (fillsFloat(grant, payment)) return undefined
  if (payee === terms.owner || payee === grant.id || isZero(family.addressToBytes(payee)))
    return deny('InvalidPayee')
  if (terms.payeeRoot && !isListed(family, terms.payeeRoot, payee, proof))
    return deny('PayeeNotListed')
  if (amount > terms.maxPayment)
    return deny('SpendingPerTxExceeded', { remaining: terms.maxPayment })
  return undefined
}

function decideFill(
  { terms }: Grant,
  { amount, attestor }: Payment,
  { held = 0n }: Evidence,
): Decision {
  if (attestor !== undefined) return deny('AttestationAttestorRejected')
  const room = (terms.float ?? 0n) - held
  return amount > room ? deny('FloatExceeded', { remaining: room > 0n ? room : 0n }) : ALLOW
}

/** The decision on a purchase from the float, whose top-ups have met the budget and limits. */
export function decideFromFloat(grant: Grant, payment: Payment, evidence: Evidence): Decision {
  const { float = 0n, budget } = grant.terms
  const denial = denyPayee(grant, payment)
  if (denial) return denial
  if (payment.amount > budget) return deny('BudgetExceeded', { remaining: budget - grant.spent })
  if (fillsFloat(grant, payment)) return deny('InvalidPayee')
  if (payment.amount > float) return deny('FloatExceeded', { remaining: float })
  return decideConditions(grant.terms, payment.attestor, evidence)
}

/** The gate's decision on a payment at `grant.asOf`. */
export function decide(
  grant: Grant,
  funds: Funds,
  payment: Payment,
  evidence: Evidence = {},
): Decision {
  const { terms } = grant
  const { amount, attestor } = payment
  const denial = denyPayee(grant, payment)
  if (denial) return denial
  if (grant.spent + amount > terms.budget) {
    return deny('BudgetExceeded', { remaining: terms.budget - grant.spent })
  }
  for (const { limit, used, resetsAt } of limitStatuses(grant)) {
    if (limit.maxAmount !== undefined && used.amount + amount > limit.maxAmount) {
      const remaining = limit.maxAmount - used.amount
      return deny(amountReason(limit.window), { limit, remaining, resetsAt })
    }
    if (limit.maxCount !== undefined && used.count >= limit.maxCount) {
      return deny('CountLimitExceeded', { limit, remaining: 0n, resetsAt })
    }
  }
  const conditions = fillsFloat(grant, payment)
    ? decideFill(grant, payment, evidence)
    : decideConditions(terms, attestor, evidence)
  if (conditions.kind !== 'allow') return conditions
  if (amount > funds.approval) return deny('ApprovalMissing', { remaining: funds.approval })
  if (amount > funds.balance) return deny('InsufficientFunds', { remaining: funds.balance })
  return ALLOW
}

/** The grant after an allowed payment at `grant.asOf`. */
export function record(grant: Grant, payment: Payment): Grant {
  const family = familyOf(grant.terms.network)
  const kind = payment.payee === floatHolder(grant) ? family.floatKind : 'payment'
  return {
    ...grant,
    ...nextTotals(family, grant, { ...payment, kind, time: grant.asOf }),
    lastPaidAt: grant.asOf,
    used: limitStatuses(grant).map(({ limit, used }) => ({
      amount: limit.maxAmount === undefined ? 0n : used.amount + payment.amount,
      count: limit.maxCount === undefined ? 0 : used.count + 1,
    })),
  }
}
