import { expect } from 'vitest'
import { digestOf } from '../../client/core/attestation.js'
import { MAX_TIER } from '../../client/core/conditions.js'
import type { Receipt } from '../../client/core/receipt.js'
import { tierOf } from '../../client/core/reputation.js'
import { MAX_BATCH } from '../../client/evm/calls.js'
import { Gauge } from './gauge.js'
import type { PayStep, RaterRole, RaterStep, Refusal } from './history.js'
import { Reputations } from './model/reputations.js'
import { VETERANS } from './roles.js'
import { refusalOf } from './settle.js'
import type { Stage } from './stage.js'

/** The reputations on one chain, beside their model. They last through all histories. */
export class Rating {
  readonly model = new Reputations()

  private constructor(
    readonly stage: Stage,
    private readonly gauge: Gauge,
  ) {}

  static async begin(stage: Stage): Promise<Rating> {
    const rating = new Rating(stage, await Gauge.on(stage))
    for (const [merchant, payments] of VETERANS.entries()) {
      // The last one goes alone, so that the tier is compared on both sides of its edge.
      await rating.#record(merchant, payments - 1)
      await rating.#record(merchant, 1)
    }
    return rating
  }

  async take(step: RaterStep): Promise<Refusal | undefined> {
    const { name, local } = this.stage.driver
    const payment = { payee: this.stage.merchant(step.merchant), index: step.index }
    const attempt = local.chain.execute(
      this.stage.raters[step.rater].signer,
      step.type === 'feedback'
        ? { type: 'feedback', ...payment, score: step.score }
        : { type: 'dispute', ...payment, reasonHash: digestOf('undelivered') },
    )
    const refusal = this.model.take(step)
    expect(await refusalOf(attempt), `${name}'s refusal`).toBe(refusal)
    await this.#compare(step.rater, step.merchant)
    return refusal
  }

  /** @param receipt Missing if the payment was denied, which must leave no record. */
  async afterPayment({ payee, recordedBy }: PayStep, receipt?: Receipt): Promise<void> {
    if (typeof payee !== 'number') return
    if (receipt && recordedBy) {
      const { name, local } = this.stage.driver
      const index = await local.chain.recordIndex(this.stage.raters[recordedBy].address, receipt)
      expect(index, `the payment's index in ${name}`).toBe(
        this.model.of(recordedBy, payee).payments,
      )
      this.model.record(recordedBy, payee, 1)
    }
    if (receipt || recordedBy) await this.#compare(recordedBy ?? 'named', payee)
  }

  async #record(merchant: number, count: number): Promise<void> {
    for (let left = count; left > 0; left -= MAX_BATCH) {
      await this.gauge.record(merchant, Math.min(left, MAX_BATCH))
    }
    this.model.record('named', merchant, count)
    await this.#compare('named', merchant)
  }

  async #compare(rater: RaterRole, merchant: number): Promise<void> {
    const { name, local } = this.stage.driver
    const expected = this.model.of(rater, merchant)
    const held = await local.chain.reputation(
      this.stage.raters[rater].address,
      this.stage.merchant(merchant),
    )
    expect(held, `${name}'s reputation`).toEqual(expected)

    const tier = tierOf(expected)
    if (rater !== 'named' || tier === undefined) return
    const about = `${name} on tier ${tier}, of ${JSON.stringify(held)}`
    expect(await this.gauge.reasonAt(tier, merchant), about).toBe('Allow')
    if (tier === MAX_TIER) return
    expect(await this.gauge.reasonAt(tier + 1, merchant), about).toBe('CounterpartyTierBelowMin')
  }
}
