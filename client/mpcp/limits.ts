// A payment against the limits of its grant and of its SBA.

import { quote } from '../core/errors.js'
import { type Clock, expiry } from './clock.js'
import type { Circumstances } from './context.js'
import { type Asset, assetId, firstOutside, partyId, type Rail } from './fields.js'
import { type Fault, type Findings, fault } from './findings.js'
import { budgetOf, currencyOf, exceeds } from './fit.js'
import { choiceFault, dollarWorth, isDollar, type Payment } from './payment.js'
import type { BudgetAuthorization, PolicyGrant } from './schemas.js'

const GRANT = 'policyGrant'
const SBA = 'signedBudgetAuthorization'

interface Limit {
  readonly name: string
  readonly most: string | undefined
  readonly spent?: string
  readonly currency?: string
}

export function limitFault(payment: Payment, reason: string, limit: Limit): Fault | undefined {
  const { name, most, spent = '0', currency } = limit
  if (most === undefined) return undefined
  if (currency && payment.currency && currency !== payment.currency) {
    return fault('mismatch', `the price is in ${payment.currency}, and ${name} in ${currency}`)
  }
  const total = BigInt(spent) + (payment.amount ?? 0n)
  return exceeds(total, most) ? fault(reason, `${total} is above ${name} of ${most}`) : undefined
}

/** A settlement on a ledger that names no asset is outside every list of assets. */
export function meansFault(
  { rails, assets, settlement }: Payment,
  allowed: { readonly allowedRails: readonly Rail[]; readonly allowedAssets?: readonly Asset[] },
  reason: string,
): Fault | undefined {
  const rail = firstOutside(rails, allowed.allowedRails)
  if (rail) return fault(reason, `the rail ${rail} is not allowed`)
  const asset = firstOutside(assets, allowed.allowedAssets, assetId)
  if (asset) return fault(reason, `the payment's ${asset.kind} asset is not allowed`)
  const onLedger = settlement && settlement.rail !== 'stripe' && settlement.rail !== 'hosted'
  if (!onLedger || settlement.asset || !allowed.allowedAssets?.length) return undefined
  return fault(reason, 'the settlement names no asset')
}

function destinationFault(
  { destinations, settlement }: Payment,
  allowed: readonly string[] | undefined,
  reason: string,
): Fault | undefined {
  const outside = firstOutside(destinations, allowed, partyId)
  if (outside) return fault(reason, `${quote(outside)} is not an allowed destination`)
  if (!settlement || destinations.length > 0 || !allowed?.length) return undefined
  return fault(reason, 'the settlement names no destination')
}

function grantBudgetFault(
  grant: PolicyGrant,
  payment: Payment,
  known: Circumstances,
): Fault | undefined {
  const currency = currencyOf(grant)
  const spent = known.grantCumulativeSpentMinor ?? known.cumulativeSpentMinor
  const budget = { name: "the grant's budget", most: budgetOf(grant), spent, currency }
  const over = limitFault(payment, 'GRANT_BUDGET_EXCEEDED', budget)
  if (over || !grant.maxSpend) return over
  const { perTxMinor, perSessionMinor, perDayMinor } = grant.maxSpend
  return [
    { name: 'the largest payment', most: perTxMinor, currency },
    {
      name: "a session's limit",
      most: perSessionMinor,
      spent: known.cumulativeSpentMinor,
      currency,
    },
    { name: "a day's limit", most: perDayMinor, spent: known.daySpentMinor, currency },
  ]
    .map((limit) => limitFault(payment, 'AMOUNT_EXCEEDED', limit))
    .find(Boolean)
}

function offlineFault(grant: PolicyGrant, payment: Payment, spent: string): Fault | undefined {
  return (
    limitFault(payment, 'OFFLINE_SINGLE_EXCEEDED', {
      name: 'the largest offline payment',
      most: grant.offlineMaxSinglePayment,
      currency: grant.offlineMaxSinglePaymentCurrency ?? currencyOf(grant),
    }) ??
    limitFault(payment, 'OFFLINE_CUMULATIVE_EXCEEDED', {
      name: 'the offline total',
      most: grant.offlineMaxCumulativePayment,
      currency: grant.offlineMaxCumulativePaymentCurrency ?? currencyOf(grant),
      spent,
    })
  )
}

export function checkGrantLimits(
  grant: PolicyGrant,
  payment: Payment,
  known: Circumstances,
  { now }: Clock,
  findings: Findings,
): void {
  if (payment.amount !== undefined) {
    const over = grantBudgetFault(grant, payment, known)
    findings.rule(GRANT, 'grant-budget', "the amount is within the grant's limits", over)
  }
  if (known.offlineSpentMinor !== undefined) {
    const over = offlineFault(grant, payment, known.offlineSpentMinor)
    findings.rule(GRANT, 'offline', 'the amount is within the offline caps', over)
  }
  if (grant.velocityLimit && known.paymentTimes) {
    const { maxPayments, windowSeconds } = grant.velocityLimit
    const full = known.paymentTimes.filter((at) => at > now - windowSeconds).length >= maxPayments
    const over = full
      ? fault('VELOCITY_LIMIT_EXCEEDED', `it allows ${maxPayments} payments in ${windowSeconds} s`)
      : undefined
    findings.rule(GRANT, 'velocity', 'the velocity limit has room', over)
  } else if (grant.velocityLimit) {
    findings.note(GRANT, 'velocity', 'the times of earlier payments were not given')
  }
  const outside = destinationFault(payment, grant.destinationAllowlist, 'DESTINATION_NOT_ALLOWED')
  if (outside || payment.destinations.length > 0) {
    findings.rule(GRANT, 'destination', 'the grant allows the destination', outside)
  } else if (grant.destinationAllowlist?.length) {
    findings.note(GRANT, 'destination', 'no destination was given')
  }
}

function decisionFault(
  sba: BudgetAuthorization,
  payment: Payment,
  clock: Clock,
): Fault | undefined {
  const { decision, quotes } = payment
  if (!decision) return undefined
  if (decision.action !== 'ALLOW') {
    return fault('decision_not_allowed', `the decision is ${quote(decision.action)}`)
  }
  const { policyHash, sessionGrantId = sba.grantId } = decision
  if (policyHash !== sba.policyHash || sessionGrantId !== sba.grantId) {
    return fault('mismatch', 'the decision is for another policy or grant')
  }
  return (
    choiceFault(payment) ??
    expiry(decision.expiresAtISO, clock, 'decision_expired') ??
    quotes.map(({ expiresAt }) => expiry(expiresAt, clock, 'quote_expired')).find(Boolean)
  )
}

function capFault(sba: BudgetAuthorization, payment: Payment, spent?: string): Fault | undefined {
  const most = sba.maxAmountMinor
  // A cap in hundredths of a dollar token is a cap in cents.
  const cents = payment.currency === 'USD' && isDollar(sba.currency) && sba.minorUnit === 2
  const currency = cents ? 'USD' : sba.currency
  const over = limitFault(payment, 'budget_exceeded', {
    name: "the SBA's cap",
    most,
    spent,
    currency,
  })
  if (over || !isDollar(currency)) return over
  // Nothing ties a quote to its price, but dollars can be compared with the cap directly.
  const minorUnit = currency === 'USD' ? 2 : sba.minorUnit
  if (!payment.quotes.some((each) => exceeds(dollarWorth(each, minorUnit) ?? 0n, most))) {
    return undefined
  }
  return fault('budget_exceeded', `the quote is worth more than the SBA's cap of ${most}`)
}

export function checkSbaLimits(
  sba: BudgetAuthorization,
  payment: Payment,
  known: Circumstances,
  clock: Clock,
  findings: Findings,
): void {
  const { budgetScope } = sba
  const { cumulativeSpentMinor: spent } = known
  const counted = budgetScope === 'SESSION' || budgetScope === 'TRIP' || spent !== undefined
  findings.rule(
    SBA,
    'payment',
    'the SBA allows what the payment names',
    decisionFault(sba, payment, clock) ??
      meansFault(payment, sba, 'mismatch') ??
      destinationFault(payment, sba.destinationAllowlist, 'mismatch') ??
      (counted ? undefined : fault('mismatch', `a ${budgetScope} budget needs its total so far`)),
  )
  if (payment.amount !== undefined) {
    findings.rule(
      SBA,
      'budget',
      "the amount is within the SBA's cap",
      capFault(sba, payment, spent),
    )
  } else if (payment.decision) {
    findings.doubt(SBA, 'budget', fault('amount_unknown', 'the decision has no price and no quote'))
  } else findings.note(SBA, 'budget', 'no payment was given')
}
