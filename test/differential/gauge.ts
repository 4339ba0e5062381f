import { randomHex } from '../../client/core/bytes.js'
import { MAX_TIER } from '../../client/core/conditions.js'
import type { Payment } from '../../client/core/grant.js'
import type { Terms } from '../../client/core/terms.js'
import { NEVER } from '../../client/core/time.js'
import { newParties } from '../support/localnet.js'
import type { Stage } from './stage.js'

/** A grant for each minimum tier: the program shows a payee's tier only by its decisions. */
export class Gauge {
  private constructor(
    private readonly stage: Stage,
    private readonly agent: unknown,
    private readonly grants: readonly { id: string; terms: Terms }[],
  ) {}

  static async on(stage: Stage): Promise<Gauge> {
    const { keys, owner, policy } = await newParties(stage.driver.local)
    const grants = []
    for (let minTier = 0; minTier <= MAX_TIER; minTier++) {
      const reputation = { rater: stage.raters.named.address, minTier, unrated: 'allow' } as const
      grants.push(await owner.create(await policy({ end: NEVER, reputation })))
    }
    return new Gauge(stage, keys.agent.signer, grants)
  }

  /** The decision on a payment under a minimum tier. */
  async reasonAt(minTier: number, merchant: number): Promise<string> {
    const { terms, payment } = this.#under(minTier, merchant)
    return (await this.stage.driver.check(terms, payment)).reason
  }

  /** Settles payments together, which the named rater records. */
  async record(merchant: number, count: number): Promise<void> {
    const payloads = await Promise.all(
      Array.from({ length: count }, () =>
        this.stage.sign(this.agent, this.#under(0, merchant).payment, 'named'),
      ),
    )
    const submissions = await this.stage.submit(payloads, 'named')
    await submissions.at(-1)?.receipt()
  }

  #under(minTier: number, merchant: number): { terms: Terms; payment: Payment } {
    const { id, terms } = this.grants[minTier] as (typeof this.grants)[number]
    const payee = this.stage.merchant(merchant)
    return { terms, payment: { grant: id, payee, amount: 1n, reference: randomHex(32), proof: [] } }
  }
}
