import { expect } from 'vitest'
import { findAttestor } from '../../client/chain/evidence.js'
import { capabilityHash } from '../../client/core/attestation.js'
import { NEVER } from '../../client/core/time.js'
import type { Cast } from './cast.js'
import type { AttestorStep, PayStep, Plan, Refusal } from './history.js'
import { Attestations } from './model/attestations.js'
import { acceptedBy, bestAttestors } from './model/conditions.js'
import type { Model } from './model/state.js'
import { refusalOf } from './settle.js'
import { OTHER_CAPABILITY, type Stage } from './stage.js'

/** One history's attestations on one chain, beside their model. */
export class Vouching {
  readonly model = new Attestations()

  private constructor(
    private readonly stage: Stage,
    private readonly cast: Cast,
    private readonly plan: Plan,
  ) {}

  static async begin(stage: Stage, cast: Cast, plan: Plan): Promise<Vouching> {
    if (acceptedBy(plan)) await stage.attestor(0).registerNamespace(cast.capability)
    return new Vouching(stage, cast, plan)
  }

  async take(step: AttestorStep, now: number): Promise<Refusal | undefined> {
    const { name, local } = this.stage.driver
    const refusal = this.model.take(step, now)
    expect(await refusalOf(this.#send(step, now)), `${name}'s refusal`).toBe(refusal)

    const [held] = await local.chain.registry.attestations(
      this.stage.merchant(step.merchant),
      capabilityHash(this.cast.capability),
      [this.stage.attestor(step.attestor).address],
    )
    expect(held?.standing, `${name}'s attestation`).toBe(
      this.model.standing(step.merchant, step.attestor, now),
    )
    return refusal
  }

  /** The number of the attestor whom a payment names. Among equals, each chain may find another. */
  async attestorFor(step: PayStep, payee: string, model: Model): Promise<number | undefined> {
    if (step.attestor !== 'found') return step.attestor === 'none' ? undefined : step.attestor
    const { name, local } = this.stage.driver
    const address = await findAttestor(local.chain, this.cast.terms, payee)
    const found =
      address === undefined
        ? undefined
        : this.stage.attestors.findIndex((attestor) => attestor.address === address)
    const best = bestAttestors(this.plan, model, step.payee)
    expect(best.length > 0 ? best : [undefined], `the attestor found for ${name}`).toContain(found)
    return found
  }

  #send(step: AttestorStep, now: number): Promise<string> {
    const attestor = this.stage.attestor(step.attestor)
    const about = { subject: this.stage.merchant(step.merchant), capability: this.cast.capability }
    switch (step.type) {
      case 'respond':
        return attestor.respond(about, { expiresAt: step.lifetime ? now + step.lifetime : NEVER })
      case 'respondOnOtherCapability':
        return attestor.respond({ ...about, capability: OTHER_CAPABILITY }, { expiresAt: NEVER })
      case 'revokeAttestation':
        return attestor.revoke(about)
    }
  }
}
