import { limitStatuses } from '../../../client/core/rules.js'
import { MINUTE, NEVER } from '../../../client/core/time.js'
import type { Plan, Step } from '../history.js'
import type { State } from '../model.js'
import type { Random } from '../random.js'
import { mostPayable, randomPayment } from './payment.js'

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
export function randomStep(random: Random, plan: Plan, state: State, closing: boolean): Step {
  const { terms, asOf, paused, ownerPaused, revokedAt, spent } = state.grant
  const { approval, balance } = state.funds
  const live = revokedAt === undefined
  const exhausted =
    mostPayable(state) === 0n ||
    limitStatuses(state.grant).some(({ limit, used }) => used.count === limit.maxCount)
  const pauser = plan.guardian && random.chance(50) ? 'guardian' : 'owner'
  const when = (holds: boolean, weight: number): number => (holds ? weight : 0)

  return random.weighted<Step>(
    [50, () => randomPayment(random, plan, state)],
    [exhausted ? 50 : 6, () => randomWait(random, state)],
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
    [when(closing && live, 12), () => ({ type: 'revoke', by: random.pick(['owner', 'agent']) })],
    [
      when(closing && asOf < terms.end && terms.end < NEVER, 20),
      () => waitFor(random, state, terms.end),
    ],
  )
}
