import { expect } from 'vitest'
import { MAX_TIER } from '../../client/core/conditions.js'
import { REASONS, type Reason } from '../../client/core/decision.js'
import { MAX_LIMITS } from '../../client/core/terms.js'
import { REFUSALS, type Verdict } from './history.js'
import type { Played } from './lockstep.js'
import { acceptedBy } from './model/conditions.js'

const SOLANA_ONLY: readonly Reason[] = [
  'AttestationMissing',
  'PayeeAccountMissing',
  'ReputationMismatch',
]
const EVM_ONLY: readonly Reason[] = ['PolicyDenied']
const NEED_A_HOSTILE_TOKEN: readonly Reason[] = ['TransferFailed', 'PayeeUnderpaid']

function verdictsOf(played: readonly Played[]): Verdict[] {
  return played.flatMap(({ outcomes }) => outcomes.flatMap(({ verdict }) => verdict ?? []))
}

function allowedShare(played: readonly Played[]): number {
  const verdicts = verdictsOf(played)
  return verdicts.filter(({ reason }) => reason === 'Allow').length / verdicts.length
}

function expectFloatReach(played: readonly Played[]): void {
  const met = played.flatMap(({ plan, steps, outcomes }) =>
    steps.flatMap((step, index) => {
      if (step.type !== 'pay') return plan.float ? step.type : []
      if (step.payee !== 'holder') return []
      const reason = outcomes[index]?.verdict?.reason
      return reason === 'Allow' && step.amount > plan.maxPayment ? 'a large fill' : reason
    }),
  )
  const wanted = [
    'Allow',
    'a large fill',
    'FloatExceeded',
    'AttestationAttestorRejected',
    'donate',
    'revoke',
  ]
  expect(met, 'met under a float').toEqual(expect.arrayContaining(wanted))
}

/** The histories met every check that both chains share, and passed them often enough. */
export function expectFullReach(played: readonly Played[]): void {
  const verdicts = verdictsOf(played)
  const met = new Set<string>(verdicts.map(({ reason }) => reason))
  const unmet = [...Object.keys(REASONS), 'RequireValidation'].filter((reason) => !met.has(reason))
  expect(new Set(unmet), 'unmet reasons').toEqual(
    new Set([...SOLANA_ONLY, ...EVM_ONLY, ...NEED_A_HOSTILE_TOKEN]),
  )
  expect(new Set(verdicts.map(({ limit }) => limit)).size, 'limits met').toBe(MAX_LIMITS)

  // A grant without validation gives this reason too, for any attestor at all.
  const underLists = verdictsOf(played.filter(({ plan }) => Array.isArray(acceptedBy(plan))))
  expect(underLists.map(({ reason }) => reason)).toContain('AttestationAttestorRejected')

  const refusals = played.flatMap(({ outcomes }) =>
    outcomes.flatMap(({ refusal }) => refusal ?? []),
  )
  expect(new Set(refusals), 'refusals').toEqual(new Set(REFUSALS))
  const tiers = played.flatMap(({ plan }) => plan.reputation?.minTier ?? [])
  expect(new Set(tiers).size, 'minimum tiers').toBe(MAX_TIER + 1)

  expectFloatReach(played)

  expect(allowedShare(played), 'allowed').toBeGreaterThan(0.3)
  for (const condition of ['validation', 'reputation'] as const) {
    const under = played.filter(({ plan }) => plan[condition])
    expect(allowedShare(under), `allowed under ${condition}`).toBeGreaterThan(0.2)
  }
}

/** Policies at several places refused and allowed, and an agent was revoked. */
export function expectPolicyReach(played: readonly Played[]): void {
  const denials = verdictsOf(played).filter(({ reason }) => reason === 'PolicyDenied')
  expect(new Set(denials.map(({ limit }) => limit)).size, 'policies met').toBeGreaterThan(2)
  expect(allowedShare(played), 'allowed under policies').toBeGreaterThan(0.1)
  expect(played.flatMap(({ steps }) => steps.map(({ type }) => type))).toContain('revokeAgent')
}
