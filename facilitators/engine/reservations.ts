import { setTimeout as sleep } from 'node:timers/promises'
import { Batcher } from '../../client/chain/queue.js'
import { Recent } from '../../client/chain/recent.js'
import type { Courier, Standing } from '../../client/chain/relayer.js'
import { Mismatch, refusalOf } from '../refusal.js'
import type { Matched } from './match.js'
import { type Held, shortage } from './room.js'
import type { Query, Store } from './schema.js'

const BATCH = 64
const SHORTEST_HOLD_MS = 1_000
/** Before each further look at a shortage that payments under way may only seem to cause. */
const PAUSES_MS = [0, 20, 50, 100, 200, 400, 800, 1_600]

interface Placed {
  /** Whether there is room for it beside all other holds. */
  readonly fits: boolean
  /** When its hold ends, if that is new. */
  readonly until?: number
}

interface Holding extends Held {
  readonly purse: string
  /** How many of them have a transaction under way. */
  readonly sent: number
}

function purseOf({ facts }: Matched): string {
  return `${facts.payer}:${facts.token}`
}

function once<Value>(cache: Map<string, Value>, key: string, read: () => Value): Value {
  const value = cache.get(key) ?? read()
  cache.set(key, value)
  return value
}

/**
 * Keeps verified payments from counting on the same tokens.
 *
 * A payment first takes its place among the holds, and the chain is read after them. A hold ends
 * only once its payment has landed, so each payment is counted at least once.
 */
export class Reservations {
  /** When the latest holds that were found to fit end. Until then they need no second look. */
  readonly #granted = new Recent<number>()
  readonly #holds = new Batcher(BATCH, (batch: Matched[]) => this.#hold(batch))

  constructor(
    private readonly network: string,
    private readonly courier: Courier,
    private readonly store: Store,
    private readonly longestMs: number,
  ) {}

  /** The payment must have passed simulation, or a forger could reserve another's budget. */
  async reserve(matched: Matched): Promise<void> {
    const { id } = matched
    if (Date.now() + SHORTEST_HOLD_MS < (this.#granted.get(id) ?? 0)) return
    try {
      const { fits, until } = await this.#holds.add(matched)
      if (!fits) await this.#queue(matched)
      if (until !== undefined) this.#granted.set(id, until)
    } catch (error) {
      await this.release(matched, error)
      throw error
    }
  }

  /** From now on the payment's hold ends with its transaction, which may be sooner. */
  forget({ id }: Matched): void {
    this.#granted.delete(id)
  }

  /** Ends the hold of a refused payment. After an outage it stays, for the retry. */
  async release({ id }: Matched, cause: unknown): Promise<void> {
    if (!refusalOf(cause)) return
    this.#granted.delete(id)
    await this.store.exclusive(this.network, (db) =>
      db.deleteFrom('holds').where('id', '=', id).where('expires_at', 'is not', null).execute(),
    )
  }

  async #hold(batch: Matched[]): Promise<Promise<Placed>[]> {
    const [ends, holdings] = await this.store.exclusive(
      this.network,
      async (db) => {
        const ends = await this.#insert(db, batch)
        return [ends, await this.#holdings(db, batch.map(purseOf))] as const
      },
      { durable: false },
    )
    const standings = new Map<string, Promise<Standing>>()
    return batch.map(async (matched) => {
      const purse = purseOf(matched)
      const standing = await once(standings, matched.grant ?? purse, () => this.#standing(matched))
      const held = holdings.filter((each) => each.purse === purse)
      return { fits: !shortage(held, standing), until: ends.get(matched.id) }
    })
  }

  #standing({ facts: { payer, token }, grant }: Matched): Promise<Standing> {
    return this.courier.standing({ payer, token, grant })
  }

  /** With too little for all, only the holds ahead of this one count. */
  async #queue(matched: Matched): Promise<void> {
    const { facts, grant } = matched
    const own = { grant: grant ?? null, amount: facts.amount, count: 1 }
    const holdingsAhead = (): Promise<Holding[]> =>
      this.#holdings(this.store.query, [purseOf(matched)], matched.id)
    let bound: string | undefined
    for (const pause of PAUSES_MS) {
      if (pause > 0) await sleep(pause)
      const ahead = await holdingsAhead()
      if (ahead.length === 0) return void (await matched.simulate())
      bound = shortage([...ahead, own], await this.#standing(matched))
      if (!bound) return
      // A payment that has landed and still has its hold was counted twice.
      const now = await holdingsAhead()
      const size = (holdings: Holding[]): number =>
        holdings.reduce((sum, { count }) => sum + count, 0)
      if (size(now) === size(ahead) && now.every(({ sent }) => sent === 0)) break
    }
    // The gate's own denial says more, if by now it has one.
    await matched.simulate()
    throw new Mismatch('amount_reserved', `what is left of ${bound} is reserved for other payments`)
  }

  /** @returns When each new hold ends. */
  async #insert(db: Query, batch: readonly Matched[]): Promise<Map<string, number>> {
    const { network } = this
    const now = Date.now()
    await db
      .deleteFrom('holds')
      .where('network', '=', network)
      .where('expires_at', '<=', now)
      .execute()
    // A duplicate that arrives late must not reserve what has been paid.
    const settled = await db
      .selectFrom('jobs')
      .select('id')
      .where(
        'id',
        'in',
        batch.map(({ id }) => id),
      )
      .where('status', '=', 'settled')
      .execute()
    const open = batch.filter(({ id }) => !settled.some((job) => job.id === id))
    if (open.length === 0) return new Map()
    const { last } = await db
      .selectFrom('holds')
      .select((row) => row.fn.max<number | null>('place').as('last'))
      .where('network', '=', network)
      .executeTakeFirstOrThrow()
    const rows = open.map((matched, index) => ({
      id: matched.id,
      network,
      place: (last ?? 0) + 1 + index,
      purse: purseOf(matched),
      grant_id: matched.grant ?? null,
      amount: `${matched.facts.amount}`,
      expires_at:
        now + Math.ceil(Math.min(Math.max(matched.timeoutMs, SHORTEST_HOLD_MS), this.longestMs)),
    }))
    const added = await db
      .insertInto('holds')
      .values(rows)
      .onConflict((conflict) => conflict.doNothing())
      .returning(['id', 'expires_at'])
      .execute()
    return new Map(added.map(({ id, expires_at }) => [id, expires_at ?? now]))
  }

  /** @param before Only those ahead of this payment's, or all if it has lost its own. */
  async #holdings(db: Query, purses: readonly string[], before?: string): Promise<Holding[]> {
    const own =
      before === undefined
        ? undefined
        : await db.selectFrom('holds').select('place').where('id', '=', before).executeTakeFirst()
    const rows = await db
      .selectFrom('holds')
      .select(({ fn }) => [
        'purse',
        'grant_id',
        'amount',
        fn.countAll<number>().as('count'),
        fn.count<number>('expires_at').as('waiting'),
      ])
      .where('network', '=', this.network)
      .where('purse', 'in', [...new Set(purses)])
      .$if(own !== undefined, (query) => query.where('place', '<', own?.place ?? 0))
      .groupBy(['purse', 'grant_id', 'amount'])
      .execute()
    return rows.map(({ purse, grant_id, amount, count, waiting }) => ({
      purse,
      grant: grant_id,
      amount: BigInt(amount),
      count,
      sent: count - waiting,
    }))
  }
}
