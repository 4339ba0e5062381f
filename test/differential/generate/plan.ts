import { MAX_PAYEES } from '../../../client/core/payees.js'
import { type Limit, MAX_LIMITS } from '../../../client/core/terms.js'
import { DAY, MINUTE, WEEK } from '../../../client/core/time.js'
import type { Plan, PlannedPolicy } from '../history.js'
import type { Random } from '../random.js'
import { MERCHANTS } from '../roles.js'
import { randomConditions, randomRegulars } from './conditions.js'

/**
 * Each divides a week, so a plan meets the same edges whichever Monday it starts from. Those with
 * a factor of 7 would fall elsewhere if a chain counted its windows from the epoch.
 */
const WINDOWS = [1, 7, 45, MINUTE, 7 * MINUTE, DAY, DAY, WEEK, WEEK]

/** The last makes every amount wider than 32 bits. */
const SCALES = [10n, 1_000_000n, 2n ** 44n]

/** Of each round of histories, the last few have a float. */
export const ROUND = 21
const WITH_FLOAT = 3

function randomLimit(random: Random, maxPayment: bigint): Limit {
  const caps = random.pick(['amount', 'amount', 'count', 'both'])
  return {
    window: random.pick(WINDOWS),
    maxAmount: caps === 'count' ? undefined : random.bigint(maxPayment / 2n, 2n * maxPayment),
    maxCount: caps === 'amount' ? undefined : random.int(1, 4),
  }
}

/** Without conditions, every bound is a few payments away, so that a short history meets it. */
export function randomPlan(random: Random, history: number): Plan {
  // Solana refuses a float beside conditions or a payee list.
  const floats = (history - 1) % ROUND >= ROUND - WITH_FLOAT
  const conditions = floats ? {} : randomConditions(random, history)
  // The bounds are checked first, so tight ones would hide the conditions and the float.
  const loose = floats || Boolean(conditions.validation || conditions.reputation)
  const scale = random.pick(SCALES)
  const maxPayment = random.bigint(scale, 3n * scale)
  const budget =
    maxPayment * random.pick(loose ? [5n, 20n, 20n] : [2n, 3n, 5n, 20n]) - random.bigint(0n, scale)
  const createdAt = random.int(0, WEEK - 1)
  const start = random.chance(35) ? createdAt + random.pick([1, 2, MINUTE, DAY]) : undefined
  // A short list would hold only merchants whom the rater already knows.
  const shortLists = conditions.reputation ? [] : [1, 2, 3, 7]
  const payees = floats
    ? 'anyone'
    : random.pick(['anyone', 'anyone', ...shortLists, 100, MAX_PAYEES])
  return {
    ...conditions,
    createdAt,
    start,
    end: random.chance(80) ? (start ?? createdAt) + random.int(DAY, 6 * WEEK) : undefined,
    budget,
    maxPayment,
    limits: Array.from(
      { length: loose ? random.int(0, 1) : random.pick([0, 2, 3, MAX_LIMITS, MAX_LIMITS]) },
      () => randomLimit(random, maxPayment),
    ),
    payees,
    regulars: randomRegulars(random, conditions, payees),
    guardian: random.chance(50),
    balance: random.chance(35) ? random.bigint(0n, 2n * maxPayment) : 2n * budget,
    float: floats ? random.bigint(maxPayment / 2n, 4n * maxPayment) : undefined,
  }
}

/** Plans with a list of attestors, a rater, tight limits and a float. */
const BASES = [1, 4, 7, ROUND]
export const WITH_POLICIES = BASES.length

/** Limits get tighter along the list, so that each can be the first to refuse. */
export function randomPlanWithPolicies(random: Random, history: number): Plan {
  const plan = randomPlan(random, BASES[history % BASES.length] as number)
  const listed = plan.payees === 'anyone' ? MERCHANTS : plan.payees
  const scope = [...Array(listed).keys()].filter((merchant) => merchant === 0 || random.chance(80))
  const policies: PlannedPolicy[] = [3n, 2n, 1n].map((part) => ({
    most: (plan.maxPayment * (part + 1n)) / 9n,
  }))
  policies.splice(history % (policies.length + 1), 0, { scope: scope.slice(0, MAX_PAYEES) })
  return { ...plan, policies }
}
