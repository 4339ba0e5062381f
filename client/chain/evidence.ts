import type { Attestation } from '../core/attestation.js'
import { type Conditions, validationOf } from '../core/conditions.js'
import type { Payment } from '../core/grant.js'
import type { Evidence } from '../core/rules.js'
import type { Chain } from './chain.js'

export type Registries = Pick<Chain, 'registry' | 'reputation' | 'policiesPassed'>

/** Without a valid one, a revocation tells the agent more than an expiry does. */
const PREFERENCE: readonly Attestation['standing'][] = ['valid', 'revoked', 'expired']

/** What the gate would read for a payment's conditions. */
export async function evidenceOf(
  chain: Registries,
  conditions: Conditions,
  payment: Payment,
): Promise<Evidence> {
  const { payee, attestor } = payment
  const validation = validationOf(conditions)
  const [attestations, reputation, policiesPassed] = await Promise.all([
    validation && attestor
      ? chain.registry.attestations(payee, validation.capability, [attestor])
      : [],
    conditions.reputation && chain.reputation(conditions.reputation.rater, payee),
    conditions.policies && chain.policiesPassed?.(payment),
  ])
  return { standing: attestations[0]?.standing, reputation, policiesPassed }
}

/**
 * The accepted attestor on whom a payment should rely, if it needs one. Attestors whom the grant
 * does not accept are not looked at, so they cannot change its decision.
 */
export async function findAttestor(
  chain: Registries,
  conditions: Conditions,
  payee: string,
): Promise<string | undefined> {
  const validation = validationOf(conditions)
  if (!validation) return undefined
  const rater = conditions.validation ? undefined : conditions.reputation?.rater
  if (rater && (await chain.reputation(rater, payee)).payments > 0) return undefined

  const { capability, attestors } = validation
  const found = await chain.registry.attestations(
    payee,
    capability,
    attestors === 'any' ? undefined : attestors,
  )
  const rank = ({ standing }: Attestation): number => PREFERENCE.indexOf(standing)
  return found.sort((one, other) => rank(one) - rank(other) || other.expiresAt - one.expiresAt)[0]
    ?.attestor
}
