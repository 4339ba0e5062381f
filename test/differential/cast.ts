// Gives a history's roles their addresses on one chain.

import { toHex } from '../../client/core/bytes.js'
import { familyOf } from '../../client/core/family.js'
import type { Payment } from '../../client/core/grant.js'
import { PayeeTree } from '../../client/core/payees.js'
import { termsOf } from '../../client/core/policy.js'
import type { Terms } from '../../client/core/terms.js'
import { NEVER } from '../../client/core/time.js'
import type { LocalChain } from '../../localnet/index.js'
import { MERCHANTS } from './generate/payment.js'
import type { PayStep, Plan } from './history.js'
import { Random } from './random.js'

/** All have a token account, because only Solana denies a payee who lacks one. */
export async function fundMerchants(local: LocalChain): Promise<string[]> {
  const family = familyOf(local.chain.network)
  const random = new Random('merchants')
  const merchants = Array.from({ length: MERCHANTS }, () =>
    family.addressFromBytes(random.bytes().subarray(0, family.addressSize)),
  )
  for (const merchant of merchants) await local.fund(merchant, { usdc: 0n })
  return merchants
}

export class Cast {
  readonly signers: Readonly<Record<'owner' | 'agent' | 'guardian', unknown>>
  readonly terms: Terms
  readonly grant: string
  readonly #tree: PayeeTree

  constructor(
    { chain, usdc, keys }: LocalChain,
    private readonly merchants: readonly string[],
    private readonly random: Random,
    plan: Plan,
    monday: number,
  ) {
    const [owner, agent] = [chain.signerOf(random.bytes()), chain.signerOf(random.bytes())]
    // A grant that pays anyone still gets proofs, which it must ignore.
    const listed = merchants.slice(0, plan.payees === 'anyone' ? 2 : plan.payees)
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
      payees: plan.payees === 'anyone' ? plan.payees : listed,
    }
    this.signers = { owner, agent, guardian: keys.guardian.signer }
    this.terms = { ...termsOf(policy, chain.addressOf(owner)), salt: 0n }
    this.grant = chain.grantId(this.terms)
    this.#tree = new PayeeTree(familyOf(chain.network), listed)
  }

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

  #address(payee: PayStep['payee']): string {
    if (typeof payee === 'number') return this.merchants[payee] as string
    const family = familyOf(this.terms.network)
    const zero = family.addressFromBytes(new Uint8Array(family.addressSize))
    return { owner: this.terms.owner, grant: this.grant, zero }[payee]
  }
}
