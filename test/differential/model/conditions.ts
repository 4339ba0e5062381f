// What a plan's conditions mean for a merchant.

import { tierOf } from '../../../client/core/reputation.js'
import type { Accepted, PayStep, Plan, PlannedConditions } from '../history.js'
import type { Model } from './state.js'

export function acceptedBy({ validation, reputation }: PlannedConditions): Accepted | undefined {
  return typeof reputation?.unrated === 'object' ? reputation.unrated.validation : validation
}

export function accepts(plan: PlannedConditions, attestor: number): boolean {
  const accepted = acceptedBy(plan)
  return accepted === 'any' || Boolean(accepted?.includes(attestor))
}

function needsAttestation(
  plan: PlannedConditions,
  { reputations }: Model,
  payee: PayStep['payee'],
): boolean {
  if (plan.validation) return true
  return acceptedBy(plan) !== undefined && reputations.of('named', payee).payments === 0
}

/** Those of whom the client should find one: accepted, and with the best standing. */
export function bestAttestors(
  plan: PlannedConditions,
  model: Model,
  payee: PayStep['payee'],
): number[] {
  if (!needsAttestation(plan, model, payee)) return []
  const { attestations, grant } = model
  const candidates = attestations.attestorsOf(payee).filter((attestor) => accepts(plan, attestor))
  const byStanding = ['valid', 'revoked', 'expired'].map((standing) =>
    candidates.filter(
      (attestor) => attestations.standing(payee, attestor, grant.asOf) === standing,
    ),
  )
  return byStanding.find(({ length }) => length > 0) ?? []
}

/** Only steers the choice of steps: no verdict depends on it. */
export function isPayable(plan: PlannedConditions, model: Model, merchant: number): boolean {
  if (plan.reputation) {
    const tier = tierOf(model.reputations.of('named', merchant))
    const { minTier, unrated } = plan.reputation
    if (tier === undefined ? unrated === 'deny' : tier < minTier) return false
  }
  return (
    !needsAttestation(plan, model, merchant) ||
    bestAttestors(plan, model, merchant).some(
      (attestor) => model.attestations.standing(merchant, attestor, model.grant.asOf) === 'valid',
    )
  )
}

export function policiesPassed({ policies = [] }: Plan, { payee, amount }: PayStep): number {
  const refuser = policies.findIndex((policy) =>
    'most' in policy ? amount > policy.most : !policy.scope.some((each) => each === payee),
  )
  return refuser < 0 ? policies.length : refuser
}
