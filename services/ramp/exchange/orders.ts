// An order is paid exactly once. Its payment is stored before it is settled, with an idempotency
// key, and whoever meets the order next settles that same payment again and hears how it ended.

import { randomUUID } from 'node:crypto'
import type { Insertable } from 'kysely'
import { unixNow } from '../../../client/chain/clock.js'
import { Queues } from '../../../client/chain/queue.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { FACILITATOR_FAULT, PENDING } from '../../../facilitators/merchant/settlement.js'
import type { Outcome, SettledPayment } from '../../../facilitators/merchant/types.js'
import { fromColumn, toColumn } from '../../../facilitators/storage/json.js'
import { decimalOf } from '../protocol/money.js'
import type { Desk } from './desk.js'
import { type Line, soldOf, totalOf } from './lines.js'
import type { OrderRow, SaleRow } from './schema.js'

interface Attempt {
  readonly key: string
  readonly url: string
  readonly headers: Readonly<Record<string, string>>
}

export interface OrderRequest extends Pick<OrderRow, 'id' | 'license' | 'digest'> {
  readonly url: string
  /** The x402 headers that came with it, if any. */
  readonly headers: Attempt['headers']
  lines(): Promise<Line[]>
}

export interface Completed {
  readonly lines: readonly Line[]
  readonly payment?: SettledPayment
  /** x402's, if the payment settled during this request. */
  readonly headers?: Headers
}

/** @param isResumed An earlier try may have settled, so only the facilitator's own word ends it. */
async function isUndecided(response: Response, isResumed: boolean): Promise<boolean> {
  if (response.status !== 402) return response.status >= 500
  const { error } = (await response.clone().json()) as { error: string }
  return (
    [PENDING, FACILITATOR_FAULT].includes(error) || (isResumed && error === 'no_matching_offer')
  )
}

export class Orders {
  readonly #turns = new Queues()

  constructor(private readonly desk: Desk) {}

  /** @returns The order, or x402's challenge or refusal. @throws HttpError */
  place(request: OrderRequest): Promise<Completed | Response> {
    return this.#turns.run(request.id, async () => {
      const earlier = await this.#find(request.id)
      const resumed = earlier && (await this.#settle(earlier, request, true))
      // An earlier payment that has failed for good leaves the order open to this request's.
      if (resumed && !(resumed instanceof Response)) return resumed

      const lines = await request.lines()
      if (soldOf(lines).length === 0) return { lines }
      const { url, headers } = request
      const attempt = totalOf(lines) > 0n ? { key: randomUUID(), url, headers } : undefined
      if (attempt && Object.keys(headers).length === 0) {
        const outcome = await this.#charge(lines, attempt)
        if (!outcome.paid) return outcome.response
      }
      return this.#settle(await this.#open(request, lines, attempt), request)
    })
  }

  #find(id: string, db = this.desk.store.query): Promise<OrderRow | undefined> {
    return db.selectFrom('ramp_orders').selectAll().where('id', '=', id).executeTakeFirst()
  }

  /** @returns The stored order, which is another instance's if that was first. */
  #open(
    { id, license, digest }: OrderRequest,
    lines: Line[],
    attempt?: Attempt,
  ): Promise<OrderRow> {
    return this.desk.store.exclusive(`ramp:${id}`, async (db) => {
      const earlier = await this.#find(id, db)
      if (earlier) return earlier
      const order = {
        id,
        license,
        digest,
        lines: toColumn(lines),
        attempt: attempt ? toColumn(attempt) : null,
        payment: null,
        created_at: unixNow(),
      }
      await db.insertInto('ramp_orders').values(order).execute()
      if (!attempt) await db.insertInto('ramp_sales').values(this.#sales(order)).execute()
      return order
    })
  }

  #charge(lines: readonly Line[], { key, url, headers }: Attempt): Promise<Outcome> {
    const price = decimalOf(totalOf(lines), this.desk.currency)
    const charge = this.desk.checkout.route({ price, mimeType: 'application/json' })
    return charge({ method: 'POST', url, headers: new Headers(headers) }, undefined, key)
  }

  /** @returns x402's refusal if the order's payment has failed for good. The order is then gone. */
  async #settle(
    order: OrderRow,
    request: OrderRequest,
    isResumed = false,
  ): Promise<Completed | Response> {
    if (order.digest !== request.digest) {
      throw new HttpError(
        409,
        'already_exists',
        'this id belongs to a transaction for other offers',
      )
    }
    const { id, attempt } = order
    const lines = fromColumn<Line[]>(order.lines)
    if (!attempt) return { lines, payment: order.payment ? fromColumn(order.payment) : undefined }

    const { store, log } = this.desk
    const outcome = await this.#charge(lines, fromColumn(attempt))
    if (!outcome.paid) {
      if (await isUndecided(outcome.response, isResumed)) {
        const message = 'the payment is not decided yet: send the same request again'
        throw new HttpError(503, 'unavailable', message, { 'retry-after': '2' })
      }
      await store.exclusive(`ramp:${id}`, (db) =>
        db.deleteFrom('ramp_orders').where('id', '=', id).where('attempt', '=', attempt).execute(),
      )
      return outcome.response
    }

    const { payment, headers } = outcome
    const paid = { ...order, attempt: null, payment: toColumn(payment) }
    const stored = await store.exclusive(`ramp:${id}`, async (db) => {
      const current = await this.#find(id, db)
      if (current && !current.attempt) return current
      // Another instance may have dropped the order on a refusal that came before this success.
      await db.deleteFrom('ramp_orders').where('id', '=', id).execute()
      await db.insertInto('ramp_orders').values(paid).execute()
      await db.insertInto('ramp_sales').values(this.#sales(order)).execute()
      return paid
    })
    log.info({ order: id, payment: payment.id, transaction: payment.transaction }, 'paid')
    return { lines: fromColumn(stored.lines), payment, headers }
  }

  #sales({ id, license, lines }: OrderRow): Insertable<SaleRow>[] {
    const { settings, currency } = this.desk
    const now = unixNow()
    return soldOf(fromColumn(lines)).map(({ transactionId, provider, terms, price }) => ({
      id: transactionId,
      order_id: id,
      license,
      billing_id: `bill-${randomUUID()}`,
      provider,
      uri: terms.uri,
      amount: decimalOf(price, currency),
      terms: toColumn(terms),
      sold_at: now,
      url_expires_at: now + settings.urlSeconds,
      report_due_at: now + settings.reportSeconds,
    }))
  }
}
