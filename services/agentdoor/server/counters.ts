// Rate limits, spending caps and used signatures, counted in the database for all instances.

import type { Kysely } from 'kysely'
import { unixNow } from '../../../client/chain/clock.js'
import { windowStart } from '../../../client/core/time.js'
import type { Limit } from './options.js'
import { Refusal } from './refusal.js'
import type { Store, Tables } from './store.js'

export interface Charge {
  readonly name: string
  readonly amount: bigint
  readonly most: bigint
  readonly expiresAt: number
  refusal(): Refusal
}

/** A charge to the present window of a limit. @param what Names the limit, for the refusal. */
export function chargeTo(
  { most, seconds, text }: Limit,
  what: string,
  { amount = 1n, reason = 'rate_limited' } = {},
): Charge {
  const time = unixNow()
  const expiresAt = windowStart(seconds, time) + seconds
  const headers = { 'retry-after': `${expiresAt - time}` }
  const refusal = (): Refusal => new Refusal(429, reason, `${what} is ${text}`, { headers })
  return { name: what, amount, most, expiresAt, refusal }
}

/** The counters of one agent or one address. */
export class Counters {
  constructor(
    private readonly store: Store,
    private readonly holder: string,
  ) {}

  /** Counts nothing. @throws Refusal if a charge would not fit. */
  async check(charges: readonly Charge[]): Promise<void> {
    for (const charge of charges) await this.#after(this.store.database.query, charge)
  }

  /** Counts all of the charges or none. @throws Refusal */
  async take(charges: readonly Charge[], { durable = false } = {}): Promise<void> {
    await this.store.prune()
    const count = async (db: Kysely<Tables>): Promise<void> => {
      for (const charge of charges) {
        const used = `${await this.#after(db, charge)}`
        await db
          .insertInto('agentdoor_counters')
          .values({ name: this.#nameOf(charge), expires_at: charge.expiresAt, used })
          .onConflict((conflict) => conflict.columns(['expires_at', 'name']).doUpdateSet({ used }))
          .execute()
      }
    }
    await this.store.database.exclusive(`agentdoor ${this.holder}`, count, { durable })
  }

  giveBack(charge: Charge): Promise<void> {
    return this.take([{ ...charge, amount: -charge.amount }])
  }

  #nameOf({ name }: Charge): string {
    return `${this.holder} ${name}`
  }

  async #after(db: Kysely<Tables>, charge: Charge): Promise<bigint> {
    const row = await db
      .selectFrom('agentdoor_counters')
      .select('used')
      .where('expires_at', '=', charge.expiresAt)
      .where('name', '=', this.#nameOf(charge))
      .executeTakeFirst()
    const used = BigInt(row?.used ?? 0) + charge.amount
    if (used > charge.most) throw charge.refusal()
    return used
  }
}
