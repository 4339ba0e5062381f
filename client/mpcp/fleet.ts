// A FleetPolicyAuthorization fits inside the grant, and narrows what may be paid under it.

import { quote } from '../core/errors.js'
import type { Circumstances } from './context.js'
import { firstOutside } from './fields.js'
import { type Fault, type Findings, fault } from './findings.js'
import { budgetOf, exceeds } from './fit.js'
import { limitFault, meansFault } from './limits.js'
import type { Payment } from './payment.js'
import type { BudgetAuthorization, FleetAuthorization, PolicyGrant } from './schemas.js'

const FPA = 'FleetPolicyAuthorization'

function grantFault(fpa: FleetAuthorization, grant: PolicyGrant, operators: string[]) {
  const rail = firstOutside(fpa.allowedRails, grant.allowedRails)
  if (rail) return fault('fpa_rail_not_in_grant', `the grant does not allow the rail ${rail}`)
  const operator = firstOutside(operators, fpa.allowedOperators)
  if (operator) return fault('fpa_operator_not_allowed', `${quote(operator)} is not an operator`)
  if (!exceeds(fpa.maxAmountMinor, budgetOf(grant))) return undefined
  return fault('fpa_cap_exceeds_grant_budget', "the fleet's cap is above the grant's budget")
}

function paymentFault(
  fpa: FleetAuthorization,
  sba: BudgetAuthorization,
  payment: Payment,
  { region, fleetSpentMinor, cumulativeSpentMinor }: Circumstances,
): Fault | undefined {
  if (fpa.actorId !== sba.actorId) return fault('fpa_actor_mismatch', 'it is for another actor')
  if (fpa.currency !== sba.currency) {
    return fault('fpa_currency_mismatch', `it is in ${fpa.currency}, the SBA in ${sba.currency}`)
  }
  if (region && firstOutside([region], fpa.geoFence)) {
    return fault('fpa_outside_geofence', `${quote(region)} is outside the fleet's area`)
  }
  // With no payment, the SBA could pay up to its own cap.
  const amount = payment.amount ?? BigInt(sba.maxAmountMinor)
  return (
    meansFault(payment, fpa, 'fpa_payment_not_allowed') ??
    limitFault({ ...payment, amount }, 'fpa_cap_exceeded', {
      name: "the fleet's cap",
      most: fpa.maxAmountMinor,
      spent: fleetSpentMinor ?? cumulativeSpentMinor,
      currency: fpa.currency,
    })
  )
}

export function checkFleetLimits(
  fpa: FleetAuthorization,
  { grant, sba }: { readonly grant: PolicyGrant; readonly sba: BudgetAuthorization },
  payment: Payment,
  known: Circumstances,
  findings: Findings,
): void {
  const operators = [grant.operatorId, known.operatorId].filter((id) => id !== undefined)
  findings.rule(FPA, 'fpa-fit', 'it fits inside the grant', grantFault(fpa, grant, operators))
  findings.rule(FPA, 'fpa-payment', 'it allows the payment', paymentFault(fpa, sba, payment, known))
  if (operators.length === 0 && fpa.allowedOperators.length > 0) {
    findings.note(FPA, 'operator', 'no operator was given')
  }
  if (!known.region && fpa.geoFence?.length) {
    findings.note(FPA, 'geofence', 'no region was given')
  }
}
