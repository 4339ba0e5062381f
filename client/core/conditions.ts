// What a grant asks of a payee beyond being listed, and its float.

import { capabilityHash } from './attestation.js'
import { type Hex, isHash, isZero } from './bytes.js'
import { InputError } from './errors.js'
import { canonicalAddress, type Family } from './family.js'

export const MAX_ATTESTORS = 4
export const MAX_TIER = 4
export const MAX_POLICIES = 4

export const POLICIES_NEED_EVM = 'policy contracts run only on EVM networks'

export interface Validation<Capability extends string = Hex> {
  /** The SHA-256 of the capability's name. A policy may give the name itself. */
  readonly capability: Capability
  /** Whose attestations count. With `'any'`, a payee can vouch for itself. */
  readonly attestors: readonly string[] | 'any'
}

export interface ReputationRule<Capability extends string = Hex> {
  /** Whose record of the payee counts. */
  readonly rater: string
  /** Inclusive, from 0 to 4. */
  readonly minTier: number
  /** For a payee whom the rater has not recorded: deny, allow, or ask for an attestation instead. */
  readonly unrated: 'deny' | 'allow' | Validation<Capability>
}

export interface Conditions<Capability extends string = Hex> {
  /** How much may wait outside the gate, to pay merchants who do not know it. None by default. */
  readonly float?: bigint
  /** Asked of every payee. */
  readonly validation?: Validation<Capability>
  readonly reputation?: ReputationRule<Capability>
  /** EVM: contracts that must all allow each payment, and each purchase from the float. */
  readonly policies?: readonly string[]
}

/** The grant's one validation, whether it is asked of every payee or only of unrated ones. */
export function validationOf({ validation, reputation }: Conditions): Validation | undefined {
  return typeof reputation?.unrated === 'object' ? reputation.unrated : validation
}

/** With each address in its one spelling, and the capability as its hash. */
export function canonicalConditions(
  network: string,
  { float, validation, reputation, policies }: Conditions<string>,
): Conditions {
  const address = (spelling: string): string => canonicalAddress(network, spelling)
  const canonical = ({ capability, attestors }: Validation<string>): Validation => ({
    capability: capabilityHash(capability),
    attestors: Array.isArray(attestors) ? attestors.map(address) : attestors,
  })
  return {
    float,
    validation: validation && canonical(validation),
    reputation: reputation && {
      rater: address(reputation.rater),
      minTier: reputation.minTier,
      unrated:
        typeof reputation.unrated === 'object' ? canonical(reputation.unrated) : reputation.unrated,
    },
    ...(policies !== undefined && {
      policies: Array.isArray(policies) ? policies.map(address) : policies,
    }),
  }
}

export function demandOfTerms(holds: boolean, rule: string): void {
  if (!holds) throw new InputError(`invalid terms: ${rule}`)
}

export function validateConditions(family: Family, conditions: Conditions): void {
  const demand = demandOfTerms
  const isSomeone = (address: string): boolean => !isZero(family.addressToBytes(String(address)))
  const isList = (addresses: readonly string[], most: number): boolean =>
    Array.isArray(addresses) &&
    addresses.length > 0 &&
    addresses.length <= most &&
    addresses.every(isSomeone)
  const validation = validationOf(conditions)
  if (validation !== undefined) {
    const { capability, attestors } = validation
    demand(isHash(capability) && BigInt(capability) !== 0n, 'the capability is not a hash')
    demand(
      attestors === 'any' || isList(attestors, MAX_ATTESTORS),
      `the attestors are from 1 to ${MAX_ATTESTORS} addresses other than zero, or 'any'`,
    )
  }
  const { policies } = conditions
  if (policies !== undefined) {
    demand(family.name === 'evm', POLICIES_NEED_EVM)
    demand(
      isList(policies, MAX_POLICIES),
      `the policies are from 1 to ${MAX_POLICIES} addresses other than zero, or left out`,
    )
  }
  if (conditions.reputation === undefined) return
  const { rater, minTier, unrated } = conditions.reputation
  demand(isSomeone(rater), 'the rater is the zero address')
  demand(
    Number.isInteger(minTier) && minTier >= 0 && minTier <= MAX_TIER,
    `the minimum tier must be from 0 to ${MAX_TIER}`,
  )
  demand(
    unrated === 'deny' ||
      unrated === 'allow' ||
      (typeof unrated === 'object' && !conditions.validation),
    "unrated must be 'deny', 'allow', or a validation if none is asked of every payee",
  )
}
