import { type Hex, randomHex } from './bytes.js'
import { type Conditions, canonicalConditions } from './conditions.js'
import { InputError } from './errors.js'
import { canonicalAddress, familyOf } from './family.js'
import type { Token } from './money.js'
import { PayeeTree } from './payees.js'
import { type Limit, type Terms, validateTerms } from './terms.js'

/** What an owner decides. With the owner's address and a salt, it becomes a grant's terms. */
export interface Policy extends Conditions<string> {
  /** A CAIP-2 id. */
  readonly network: string
  readonly agent: string
  readonly token: Token
  readonly budget: bigint
  /** The budget by default. */
  readonly maxPayment?: bigint
  /** Unix seconds, inclusive. By default the grant works from its creation. */
  readonly start?: number
  /** Unix seconds, exclusive, or `NEVER`. */
  readonly end: number
  readonly limits?: readonly Limit[]
  readonly payees: readonly string[] | 'anyone'
  readonly guardian?: string
  readonly policyHash?: Hex
}

export function termsOf(policy: Policy, owner: string): Terms {
  const { network, payees, guardian } = policy
  if (payees !== 'anyone' && !Array.isArray(payees)) {
    throw new InputError("a policy's payees are a list of addresses, or 'anyone'")
  }
  const terms: Terms = {
    network,
    salt: BigInt(randomHex(8)),
    owner: canonicalAddress(network, owner),
    agent: canonicalAddress(network, policy.agent),
    token: canonicalAddress(network, policy.token.address),
    guardian: guardian === undefined ? undefined : canonicalAddress(network, guardian),
    budget: policy.budget,
    maxPayment: policy.maxPayment ?? policy.budget,
    start: policy.start ?? 0,
    end: policy.end,
    limits: policy.limits ?? [],
    payeeRoot: payees === 'anyone' ? undefined : new PayeeTree(familyOf(network), payees).root,
    policyHash: policy.policyHash,
    ...canonicalConditions(network, policy),
  }
  validateTerms(terms)
  return terms
}
