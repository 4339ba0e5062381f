import { limitStatuses, standstill } from '../../../client/core/rules.js'
import { MINUTE, NEVER } from '../../../client/core/time.js'
import type { Plan, Step } from '../history.js'
import { acceptedBy, isPayable } from '../model/conditions.js'
import type { Model, State } from '../model/state.js'
import type { Random } from '../random.js'
import { clearOfExpiries, randomAttestorStep } from './attestor.js'
import { mostPayable, randomPayment } from './payment.js'
import { randomRaterStep } from './rater.js'

/** To the edge or to the second before it. */
function waitFor(random: Random, { grant }: State, edge: number): Step {
  return { type: 'wait', seconds: Math.max(1, edge - grant.asOf - random.int(0, 1)) }
}

function randomWait(random: Random, state: State): Step {
  const resets = limitStatuses(state.grant).flatMap(({ resetsAt }) => resetsAt ?? [])
  return resets.length > 0 && random.chance(85)
    ? waitFor(random, state, random.pick(resets))
    : { type: 'wait', seconds: random.int(1, 2 * MINUTE) }
}

/**
 * The weights lead out of any state that denies everything, and keep what ends a grant for the
 * closing steps: otherwise most payments would meet only the first checks.
 */
function anyStep(random: Random, plan: Plan, state: Model, closing: boolean): Step {
  const { terms, asOf, paused, ownerPaused, revokedAt, spent } = state.grant
  const { approval, balance } = state.funds
  const live = revokedAt === undefined
  const exhausted =
    mostPayable(state) === 0n ||
    limitStatuses(state.grant).some(({ limit, used }) => used.count === limit.maxCount)
  const pauser = plan.guardian && random.chance(50) ? 'guardian' : 'owner'
  const validates = acceptedBy(plan) !== undefined
  const stuck = !plan.regulars.some((merchant) => isPayable(plan, state, merchant))
  const expiries = state.attestations.expiries().filter((expiry) => expiry > asOf)
  const when = (holds: boolean, weight: number): number => (holds ? weight : 0)

  return random.weighted<Step>(
    [standstill(state.grant) || exhausted ? 25 : 70, () => randomPayment(random, plan, state)],
    [when(validates, stuck ? 120 : 22), () => randomAttestorStep(random, plan, state)],
    [when(expiries.length > 0, 12), () => waitFor(random, state, Math.min(...expiries))],
    [when(plan.reputation !== undefined, 22), () => randomRaterStep(random, plan, state)],
    [exhausted ? 50 : 4, () => randomWait(random, state)],
    [when(asOf < terms.start, 45), () => waitFor(random, state, terms.start)],
    [when(live, 2), () => ({ type: 'pause', by: pauser })],
    [when(live, paused ? 40 : 1), () => ({ type: 'resume' })],
    [2, () => ({ type: 'pauseAll' })],
    [ownerPaused ? 40 : 1, () => ({ type: 'resumeAll' })],
    [2, () => ({ type: 'approve', amount: random.bigint(0n, terms.maxPayment / 2n) })],
    [when(approval < terms.budget - spent, 12), () => ({ type: 'approve', amount: terms.budget })],
    [
      when(balance < terms.maxPayment, balance === 0n ? 40 : 4),
      () => ({ type: 'deposit', amount: random.bigint(1n, terms.budget) }),
    ],
    [
      when(plan.float !== undefined, 8),
      () => ({ type: 'donate', amount: random.bigint(1n, terms.maxPayment / 2n) }),
    ],
    [when(closing && live, 12), () => ({ type: 'revoke', by: random.pick(['owner', 'agent']) })],
    [when(closing && live && plan.policies !== undefined, 40), () => ({ type: 'revokeAgent' })],
    [
      when(closing && asOf < terms.end && terms.end < NEVER, 20),
      () => waitFor(random, state, terms.end),
    ],
  )
}

export function randomStep(random: Random, plan: Plan, model: Model, closing: boolean): Step {
  const step = anyStep(random, plan, model, closing)
  return step.type === 'wait' ? { ...step, seconds: clearOfExpiries(model, step.seconds) } : step
}
