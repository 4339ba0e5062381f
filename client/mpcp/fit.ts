// An SBA grants nothing that its grant does not. A list that it leaves out is the grant's.

import { isJsonObject } from '../core/canonical.js'
import { quote } from '../core/errors.js'
import { usdcOn } from '../core/networks.js'
import { assetId, firstOutside, partyId, secondsOf } from './fields.js'
import { type Fault, fault } from './findings.js'
import type { BudgetAuthorization, PolicyGrant } from './schemas.js'

/** ISO 4217's code for none, for a token that has no code. Its asset names it. */
export const NO_CURRENCY = 'XXX'

const BREADTH = new Map([
  ['SESSION', 0],
  ['TRIP', 1],
  ['DAY', 1],
  ['VEHICLE', 2],
  ['FLEET', 3],
])

/** Whether an amount is above a limit, if there is one. */
export function exceeds(amount: bigint | string, limit: string | undefined): boolean {
  return limit !== undefined && BigInt(amount) > BigInt(limit)
}

/** The lower of the two names that a grant's budget goes by. */
export function budgetOf({ budgetMinor, maxAmountMinor }: PolicyGrant): string | undefined {
  return budgetMinor === undefined || exceeds(budgetMinor, maxAmountMinor)
    ? maxAmountMinor
    : budgetMinor
}

/** A bound grant always has one, or an agent could have cents counted as units of its token. */
export function currencyOf({ budgetCurrency, currency, gate }: PolicyGrant): string | undefined {
  const named = budgetCurrency ?? currency
  if (named || !isJsonObject(gate)) return named
  const { network, token } = gate
  const usdc = typeof network === 'string' ? usdcOn(network) : undefined
  const isUsdc = usdc && typeof token === 'string' && partyId(usdc.address) === partyId(token)
  return isUsdc ? 'USDC' : NO_CURRENCY
}

function linkFault(sba: BudgetAuthorization, grant: PolicyGrant): Fault | undefined {
  if (sba.grantId !== grant.grantId) {
    return fault('budget_grant_id_mismatch', 'the SBA names another grant')
  }
  if (sba.policyHash !== grant.policyHash) {
    return fault('budget_policy_hash_mismatch', 'the SBA names another policy')
  }
  if (grant.subjectCredentialIssuer && sba.actorId !== grant.subjectId) {
    return fault('SUBJECT_ACTOR_MISMATCH', "the SBA's actor is not the grant's attested subject")
  }
  return undefined
}

function listFault(sba: BudgetAuthorization, grant: PolicyGrant): Fault | undefined {
  const rail = firstOutside(sba.allowedRails, grant.allowedRails)
  if (rail) return fault('budget_rail_not_in_grant', `the grant does not allow the rail ${rail}`)
  const asset = firstOutside(sba.allowedAssets, grant.allowedAssets, assetId)
  if (asset) {
    return fault('budget_asset_not_in_grant', `the grant lacks the SBA's ${asset.kind} asset`)
  }
  const destination = firstOutside(sba.destinationAllowlist, grant.destinationAllowlist, partyId)
  if (!destination) return undefined
  return fault('budget_destination_not_in_grant', `the grant does not allow ${quote(destination)}`)
}

function boundFault(sba: BudgetAuthorization, grant: PolicyGrant): Fault | undefined {
  const currency = currencyOf(grant) ?? sba.currency
  if (sba.currency !== currency) {
    const detail = `the SBA is in ${sba.currency}, and the grant in ${currency}`
    return fault('budget_currency_mismatch', detail)
  }
  if (isJsonObject(grant.gate) && grant.gate.decimals !== sba.minorUnit) {
    const detail = `the SBA has ${sba.minorUnit} decimals, and the grant's token does not`
    return fault('minor_unit_mismatch', detail)
  }
  const { perSessionMinor, perDayMinor } = grant.maxSpend ?? {}
  const ofScope = { SESSION: perSessionMinor, DAY: perDayMinor }[sba.budgetScope as string]
  const limit = [budgetOf(grant), ofScope].find((most) => exceeds(sba.maxAmountMinor, most))
  if (limit) {
    const detail = `the SBA's cap of ${sba.maxAmountMinor} is above the grant's ${limit}`
    return fault('budget_exceeds_grant', detail)
  }
  if (secondsOf(sba.expiresAt) > secondsOf(grant.expiresAt)) {
    return fault('budget_outlives_grant', `the SBA runs past the grant's ${grant.expiresAt}`)
  }
  if ((BREADTH.get(sba.budgetScope) ?? 0) > (BREADTH.get(grant.scope ?? '') ?? Infinity)) {
    return fault('budget_scope_not_in_grant', `${sba.budgetScope} is wider than the grant's scope`)
  }
  return undefined
}

/** The first way in which an SBA's `authorization` goes beyond its grant. */
export function fitFault(sba: BudgetAuthorization, grant: PolicyGrant): Fault | undefined {
  return linkFault(sba, grant) ?? listFault(sba, grant) ?? boundFault(sba, grant)
}
