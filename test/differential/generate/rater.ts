import { type Reputation, tierOf } from '../../../client/core/reputation.js'
import type { Plan, RaterStep } from '../history.js'
import type { Model } from '../model/state.js'
import type { Random } from '../random.js'

const MAX_SCORE = 100

/** Mostly the lowest that leaves the best tier within reach, or one less. */
function randomScore(random: Random, before: Reputation): number {
  const tiers = Array.from({ length: MAX_SCORE + 1 }, (_, score) =>
    tierOf({ ...before, feedbacks: before.feedbacks + 1, scoreSum: before.scoreSum + score }),
  )
  const edge = tiers.indexOf(tiers[MAX_SCORE])
  return edge === 0 || random.chance(15) ? random.int(0, MAX_SCORE) : edge - random.int(0, 1)
}

export function randomRaterStep(random: Random, plan: Plan, { reputations }: Model): RaterStep {
  const recorded = (['named', 'other'] as const).flatMap((rater) =>
    plan.regulars.flatMap((merchant) =>
      reputations.of(rater, merchant).payments > 0 ? { rater, merchant } : [],
    ),
  )
  const { rater, merchant } = random.pick(recorded)
  const before = reputations.of(rater, merchant)
  const marked = reputations.marked(rater, merchant)
  const index = random.weighted(
    [6, () => random.int(0, before.payments - 1)],
    [marked.length > 0 ? 4 : 0, () => random.pick(marked)],
    [1, () => before.payments],
  )
  return random.chance(55)
    ? { type: 'feedback', rater, merchant, index, score: randomScore(random, before) }
    : { type: 'dispute', rater, merchant, index }
}
