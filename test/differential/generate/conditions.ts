import { MAX_ATTESTORS, MAX_TIER } from '../../../client/core/conditions.js'
import type { Accepted, Plan, PlannedConditions } from '../history.js'
import type { Random } from '../random.js'
import { ATTESTORS, MERCHANTS, VETERANS } from '../roles.js'

function randomList(random: Random): number[] {
  const first = random.int(0, ATTESTORS - 1)
  return Array.from(
    { length: random.int(1, MAX_ATTESTORS) },
    (_, place) => (first + place) % ATTESTORS,
  )
}

/** Kinds and minimum tiers take turns, so that a few histories have them all. */
export function randomConditions(random: Random, history: number): PlannedConditions {
  const minTier = history % (MAX_TIER + 1)
  const list = randomList(random)
  const either: Accepted = random.chance(30) ? 'any' : list
  const kinds: PlannedConditions[] = [
    {},
    { validation: list },
    { validation: 'any' },
    { reputation: { minTier, unrated: 'deny' } },
    { reputation: { minTier, unrated: 'allow' } },
    { reputation: { minTier, unrated: { validation: either } } },
    { validation: either, reputation: { minTier, unrated: random.pick(['deny', 'allow']) } },
    {},
    {},
  ]
  return kinds[history % kinds.length] as PlannedConditions
}

/** Few, so that steps meet each other's effects. A rater's are the veterans and two strangers. */
export function randomRegulars(
  random: Random,
  { reputation }: PlannedConditions,
  payees: Plan['payees'],
): number[] {
  const last = (payees === 'anyone' ? MERCHANTS : payees) - 1
  const others = [0, 1].map(() => random.int(reputation ? VETERANS.length : 0, last))
  return reputation ? [...VETERANS.keys(), ...others] : others
}
