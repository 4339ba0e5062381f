// Gives a history's roles their addresses on one chain.

import { capabilityHash } from '../../client/core/attestation.js'
import { toHex } from '../../client/core/bytes.js'
import type { Conditions, Validation } from '../../client/core/conditions.js'
import { familyOf } from '../../client/core/family.js'
import { floatHolder, type Payment } from '../../client/core/grant.js'
import { PayeeTree } from '../../client/core/payees.js'
import { termsOf } from '../../client/core/policy.js'
import type { Terms } from '../../client/core/terms.js'
import { NEVER } from '../../client/core/time.js'
import type { Accepted, PayStep, Plan } from './history.js'
import type { Random } from './random.js'
import type { Stage } from './stage.js'

export class Cast {
  readonly signers: Readonly<Record<'owner' | 'agent' | 'guardian', unknown>>
  readonly terms: Terms
  readonly grant: string
  readonly holder: string
  /** The name of one that no other history has, so that each starts without attestations. */
  readonly capability: string
  readonly #tree: PayeeTree

  constructor(
    private readonly stage: Stage,
    private readonly random: Random,
    readonly plan: Plan,
    monday: number,
    policies?: readonly string[],
  ) {
    const { chain, usdc, keys } = stage.driver.local
    this.capability = random.bytes().toString('hex', 0, 12)
    const [owner, agent] = [chain.signerOf(random.bytes()), chain.signerOf(random.bytes())]
    // A grant that pays anyone still gets proofs, which it must ignore.
    const listed = stage.merchants.slice(0, plan.payees === 'anyone' ? 2 : plan.payees)
    const policy = {
      network: chain.network,
      agent: chain.addressOf(agent),
      guardian: plan.guardian ? keys.guardian.address : undefined,
      token: usdc,
      budget: plan.budget,
      maxPayment: plan.maxPayment,
      start: plan.start === undefined ? undefined : monday + plan.start,
      end: plan.end === undefined ? NEVER : monday + plan.end,
      limits: plan.limits,
      float: plan.float,
      policies,
      payees: plan.payees === 'anyone' ? plan.payees : listed,
      ...this.#conditions(plan),
    }
    this.signers = { owner, agent, guardian: keys.guardian.signer }
    this.terms = { ...termsOf(policy, chain.addressOf(owner)), salt: 0n }
    this.grant = chain.grantId(this.terms)
    this.holder = floatHolder({ id: this.grant, terms: this.terms })
    this.#tree = new PayeeTree(familyOf(chain.network), listed)
  }

  /** It names no attestor yet. */
  payment(step: PayStep): Payment {
    const payee = this.#address(step.payee)
    const reference = toHex(this.random.bytes())
    const right = this.#tree.proof(payee)
    const proofs = {
      right,
      empty: [],
      truncated: right.slice(0, -1),
      tampered: [reference, ...right.slice(1)],
      borrowed: this.#tree.proof(this.#address(step.payee === 0 ? 1 : 0)),
    }
    return { grant: this.grant, payee, amount: step.amount, reference, proof: proofs[step.proof] }
  }

  #conditions({ validation, reputation }: Plan): Conditions {
    const by = (accepted: Accepted): Validation => ({
      capability: capabilityHash(this.capability),
      attestors:
        accepted === 'any'
          ? accepted
          : accepted.map((number) => this.stage.attestor(number).address),
    })
    return {
      validation: validation && by(validation),
      reputation: reputation && {
        rater: this.stage.raters.named.address,
        minTier: reputation.minTier,
        unrated:
          typeof reputation.unrated === 'object'
            ? by(reputation.unrated.validation)
            : reputation.unrated,
      },
    }
  }

  #address(payee: PayStep['payee']): string {
    if (typeof payee === 'number') return this.stage.merchant(payee)
    const family = familyOf(this.terms.network)
    const zero = family.addressFromBytes(new Uint8Array(family.addressSize))
    return { owner: this.terms.owner, grant: this.grant, holder: this.holder, zero }[payee]
  }
}
