import { limitStatuses } from '../../../client/core/rules.js'
import type { PayStep, Plan } from '../history.js'
import { acceptedBy, accepts, isPayable } from '../model/conditions.js'
import type { Model, State } from '../model/state.js'
import type { Random } from '../random.js'
import { ATTESTORS, MERCHANTS } from '../roles.js'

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
    [18, () => random.bigint(1n, most / 2n + 1n)],
    [most > 0n ? 4 : 0, () => most],
    [4, () => most + 1n],
    // Passing several bounds at once tests the order of the checks.
    [2, () => random.pick(headrooms(state)) + random.bigint(0n, 1n)],
    [1, () => 0n],
  )
}

/** Mostly at the edge of the float, or of the largest payment, which must not bind it. */
function randomFill(random: Random, state: State): bigint {
  const { float = 0n, maxPayment } = state.grant.terms
  const room = float > state.held ? float - state.held : 0n
  return random.weighted(
    [4, () => random.bigint(1n, room / 4n + 1n)],
    [room > maxPayment ? 3 : 0, () => maxPayment + 1n],
    [room > 0n ? 2 : 0, () => room],
    [3, () => room + 1n],
    [2, () => randomAmount(random, state)],
  )
}

function randomPayee(random: Random, plan: Plan, model: Model): PayStep['payee'] {
  const listed = plan.payees === 'anyone' ? MERCHANTS - 1 : plan.payees
  const payable = plan.regulars.filter((merchant) => isPayable(plan, model, merchant))
  const attested = model.attestations.all().map(({ merchant }) => merchant)
  return random.weighted<PayStep['payee']>(
    [plan.validation || plan.reputation ? 2 : 80, () => random.int(0, listed - 1)],
    [plan.reputation ? 25 : 6, () => random.pick(plan.regulars)],
    [attested.length > 0 ? 25 : 0, () => random.pick(attested)],
    [payable.length > 0 ? 20 : 0, () => random.pick(payable)],
    [1, () => listed],
    // The chains differ on the grant as a payee with a float, and on the holder without one.
    [2, () => random.pick(plan.float ? ['owner', 'zero'] : ['owner', 'grant', 'zero'])],
    [plan.float ? 160 : 0, () => 'holder'],
  )
}

function randomAttestor(
  random: Random,
  plan: Plan,
  { attestations }: Model,
  payee: PayStep['payee'],
): PayStep['attestor'] {
  const vouchers = attestations.attestorsOf(payee)
  const unaccepted = vouchers.filter((attestor) => !accepts(plan, attestor))
  return random.weighted<PayStep['attestor']>(
    [acceptedBy(plan) ? 14 : 30, () => 'found'],
    [2, () => 'none'],
    [unaccepted.length > 0 ? 14 : 0, () => random.pick(unaccepted)],
    [vouchers.length > 0 ? 6 : 0, () => random.pick(vouchers)],
    [payee === 'holder' ? 5 : 2, () => random.int(0, ATTESTORS - 1)],
  )
}

export function randomPayment(random: Random, plan: Plan, model: Model): PayStep {
  const payee = randomPayee(random, plan, model)
  return {
    type: 'pay',
    payee,
    amount: payee === 'holder' ? randomFill(random, model) : randomAmount(random, model),
    proof: random.chance(93)
      ? 'right'
      : random.pick(['empty', 'truncated', 'tampered', 'borrowed']),
    attestor: randomAttestor(random, plan, model, payee),
    recordedBy: random.chance(plan.reputation ? 50 : 15)
      ? random.pick(['named', 'named', 'other'])
      : undefined,
  }
}
