import { MAX_PAYEES } from '../../../client/core/payees.js'
import { limitStatuses } from '../../../client/core/rules.js'
import type { PayStep, Plan } from '../history.js'
import type { State } from '../model.js'
import type { Random } from '../random.js'

/** One more than a list can hold, so that some merchant is always unlisted. */
export const MERCHANTS = MAX_PAYEES + 1

/** What is left of each bound on an amount. */
function headrooms({ grant, funds }: State): bigint[] {
  return [
    grant.terms.maxPayment,
    grant.terms.budget - grant.spent,
    funds.approval,
    funds.balance,
    ...limitStatuses(grant).flatMap(({ limit, used }) =>
      limit.maxAmount === undefined ? [] : [limit.maxAmount - used.amount],
    ),
  ]
}

export function mostPayable(state: State): bigint {
  return headrooms(state).sort((one, other) => Number(one - other))[0] as bigint
}

function randomAmount(random: Random, state: State): bigint {
  const most = mostPayable(state)
  return random.weighted(
    [11, () => random.bigint(1n, most / 2n + 1n)],
    [most > 0n ? 4 : 0, () => most],
    [4, () => most + 1n],
    // Passing several bounds at once tests the order of the checks.
    [2, () => random.pick(headrooms(state)) + random.bigint(0n, 1n)],
    [1, () => 0n],
  )
}

export function randomPayment(random: Random, plan: Plan, state: State): PayStep {
  const listed = plan.payees === 'anyone' ? MERCHANTS - 1 : plan.payees
  return {
    type: 'pay',
    payee: random.weighted<PayStep['payee']>(
      [40, () => random.int(0, listed - 1)],
      [1, () => listed],
      [2, () => random.pick(['owner', 'grant', 'zero'])],
    ),
    amount: randomAmount(random, state),
    proof: random.chance(90)
      ? 'right'
      : random.pick(['empty', 'truncated', 'tampered', 'borrowed']),
  }
}
