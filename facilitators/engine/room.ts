import type { Standing } from '../../client/chain/relayer.js'
import { limitStatuses } from '../../client/core/rules.js'

/** Payments of one amount, under one grant or none, from the same payer's tokens. */
export interface Held {
  readonly grant: string | null
  readonly amount: bigint
  readonly count: number
}

function total(held: readonly Held[]): bigint {
  return held.reduce((sum, { amount, count }) => sum + amount * BigInt(count), 0n)
}

/**
 * The bound that the payments would pass together, if any. This is not the gate's decision, which
 * comes from simulating each payment: it covers only what payments use up.
 */
export function shortage(held: readonly Held[], { funds, grant }: Standing): string | undefined {
  if (total(held) > funds.balance) return "the payer's balance"
  if (!grant) return undefined
  if (total(held.filter((each) => each.grant !== null)) > funds.approval)
    return "the owner's approval"
  const own = held.filter((each) => each.grant === grant.id)
  const [amount, count] = [total(own), own.reduce((sum, each) => sum + each.count, 0)]
  if (grant.spent + amount > grant.terms.budget) return "the grant's budget"
  const isOver = limitStatuses(grant).some(
    ({ limit: { maxAmount, maxCount }, used }) =>
      (maxAmount !== undefined && used.amount + amount > maxAmount) ||
      (maxCount !== undefined && used.count + count > maxCount),
  )
  return isOver ? "one of the grant's limits" : undefined
}
