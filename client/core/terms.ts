import { type Hex, isHash, isZero } from './bytes.js'
import { type Conditions, demandOfTerms as demand, validateConditions } from './conditions.js'
import { familyOf, largestAmount } from './family.js'
import { NEVER } from './time.js'

export const MAX_LIMITS = 4
export const MAX_COUNT = 1_000_000
export const MAX_WINDOW = 2 ** 32 - 1

export const UNBOUND_DRAWS =
  'on Solana nothing binds whom an agent pays from its float, so a float goes with no payee list, validation or reputation'

/** A cap on each fixed window. Both maxima are inclusive, and at least one is set. */
export interface Limit {
  /** The window's length in seconds. */
  readonly window: number
  readonly maxAmount?: bigint
  readonly maxCount?: number
}

/** What a grant allows. Amounts are in the token's smallest unit, times in Unix seconds. */
export interface Terms extends Conditions {
  /** A CAIP-2 id. */
  readonly network: string
  /** 64 bits that tell apart grants with otherwise equal terms. */
  readonly salt: bigint
  readonly owner: string
  readonly agent: string
  readonly token: string
  /** May pause the grant, and nothing else. */
  readonly guardian?: string
  /** The most that all payments may add up to, inclusive. */
  readonly budget: bigint
  /** The largest single payment, inclusive. */
  readonly maxPayment: bigint
  /** Inclusive; 0 for a grant that works from its creation. */
  readonly start: number
  /** Exclusive; `NEVER` for a grant that does not expire. */
  readonly end: number
  readonly limits: readonly Limit[]
  /** The Merkle root of the payees. Without it, anyone may be paid. */
  readonly payeeRoot?: Hex
  /** The hash of a policy document. The gate only keeps it. */
  readonly policyHash?: Hex
}

function isWhole(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most
}

/**
 * Refuses what the gate would refuse, and also any zero that the chain would read as "no limit".
 *
 * @throws InputError
 */
export function validateTerms(terms: Terms): void {
  const family = familyOf(terms.network)
  const most = largestAmount(family)
  const demandAmount = (amount: bigint, name: string): void =>
    demand(
      typeof amount === 'bigint' && amount > 0n && amount <= most,
      `${name} must be a bigint from 1 to ${most} of the token's smallest unit`,
    )

  for (const role of ['owner', 'agent', 'token', 'guardian'] as const) {
    const address = terms[role]
    if (role === 'guardian' && address === undefined) continue
    demand(!isZero(family.addressToBytes(String(address))), `the ${role} is the zero address`)
  }
  demand(
    String(family.addressToBytes(terms.agent)) !== String(family.addressToBytes(terms.owner)),
    'the agent is the owner, whose key could spend without the gate',
  )
  demand(terms.salt >= 0n && terms.salt < 2n ** 64n, 'the salt must fit 64 bits')
  demandAmount(terms.budget, 'the budget')
  demandAmount(terms.maxPayment, 'the largest payment')
  demand(isWhole(terms.end, 1, NEVER), 'the end must be Unix seconds, before the year 10000')
  demand(isWhole(terms.start, 0, terms.end - 1), 'the start must be Unix seconds, before the end')
  for (const name of ['payeeRoot', 'policyHash'] as const) {
    const hash = terms[name]
    demand(hash === undefined || (isHash(hash) && BigInt(hash) !== 0n), `${name} is not a hash`)
  }

  validateConditions(family, terms)
  if (terms.float !== undefined) {
    demandAmount(terms.float, 'the float')
    const bindsPayees = terms.payeeRoot || terms.validation || terms.reputation
    demand(family.floatKind === 'top-up' || !bindsPayees, UNBOUND_DRAWS)
  }

  demand(terms.limits.length <= MAX_LIMITS, `a grant has at most ${MAX_LIMITS} limits`)
  for (const { window, maxAmount, maxCount } of terms.limits) {
    demand(isWhole(window, 1, MAX_WINDOW), `a window must be from 1 to ${MAX_WINDOW} seconds`)
    demand(maxAmount !== undefined || maxCount !== undefined, 'a limit needs an amount or a count')
    if (maxAmount !== undefined) demandAmount(maxAmount, "a limit's amount")
    demand(
      maxCount === undefined || isWhole(maxCount, 1, MAX_COUNT),
      `a limit's count must be from 1 to ${MAX_COUNT}`,
    )
  }
}
