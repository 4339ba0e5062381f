// An order is written down before it is sent, and kept until its content has arrived. A later fetch
// of one of its URLs sends the same order again, so the exchange and the agent both know it.

import { randomUUID } from 'node:crypto'
import { join } from 'node:path'
import { z } from 'zod'
import type { Agent } from '../../../client/agent/agent.js'
import {
  NoUsableOfferError,
  PaymentPendingError,
  UndeliveredError,
} from '../../../client/agent/errors.js'
import type { Purchase } from '../../../client/agent/purchase.js'
import { Queues } from '../../../client/chain/queue.js'
import { DeniedError, ValidationRequiredError } from '../../../client/core/denied.js'
import { GrantgateError, RefusedError, UnreachableError } from '../../../client/core/errors.js'
import type { Receipt } from '../../../client/core/receipt.js'
import { uint } from '../../../client/core/wire.js'
import {
  type ExecuteResponse,
  executeResponse,
  type PaymentNote,
  type Sale,
} from '../protocol/messages.js'
import { offerSchema } from '../protocol/offer.js'
import type { Budgets } from './budget.js'
import { isUnauthenticated } from './errors.js'
import { Records } from './records.js'
import { type Choice, resourceKey } from './selection.js'
import { isTransient, readAnswer, type Transport } from './transport.js'

/** Longer than an exchange waits for a payment to settle. */
const PURCHASE_TIMEOUT_MS = 120_000

const lineSchema = z.object({
  /** Those that still wait for this resource. */
  urls: z.array(z.string()),
  offer: offerSchema,
  price: uint,
})

const orderSchema = z.object({
  id: z.uuid(),
  exchange: z.string(),
  lines: z.array(lineSchema),
  /** The exchange has answered, so whatever it asks for now, nothing more is paid. */
  answered: z.boolean(),
})

export type Line = z.output<typeof lineSchema>
export type Order = z.output<typeof orderSchema>

type Unfinished = Awaited<ReturnType<Agent<unknown>['unfinished']>>[number]

export interface Executed {
  /** For each line of the order. */
  readonly sales: readonly Sale[]
  readonly payment?: PaymentNote
  receipt(): Promise<Receipt | undefined>
}

function totalOf(lines: readonly Line[]): bigint {
  return lines.reduce((sum, { price }) => sum + price, 0n)
}

function salesOf({ lines }: Order, answer: ExecuteResponse): Sale[] {
  if (answer.items.length === 0)
    return lines.map((_, at) => (at === 0 || answer.denial_reason ? answer : {}))
  const isNamed = answer.items.every(({ offer_id }) => offer_id)
  return lines.map(
    ({ offer }, at) =>
      (isNamed
        ? answer.items.find(({ offer_id }) => offer_id === offer.offer_id)
        : answer.items[at]) ?? {},
  )
}

/** Whether the error shows that this attempt bought nothing. */
function isRefusal(error: unknown): boolean {
  // An exchange that does not know who asks has not looked for the order.
  if (isUnauthenticated(error)) return false
  return [RefusedError, DeniedError, ValidationRequiredError, NoUsableOfferError].some(
    (type) => error instanceof type,
  )
}

/** An exchange that has been paid and lost its answer gives it to the same order again. */
function isCurable(error: unknown): boolean {
  return isTransient(error) || error instanceof UndeliveredError
}

export class Orders<Signer> {
  readonly #records: Records<Order>
  readonly #turns = new Queues()

  constructor(
    folder: string,
    private readonly transport: Transport,
    private readonly budgets: Budgets,
    private readonly agent?: Agent<Signer>,
  ) {
    this.#records = new Records(join(folder, 'orders'), 'grantgate/ramp-order', orderSchema)
  }

  /** A damaged record throws, because it could be the one that keeps a URL from being paid twice. */
  async unfinished(): Promise<Order[]> {
    const orders = await Promise.all(
      (await this.#records.names()).map((name) => this.#records.get(name)),
    )
    return orders.filter((order) => order !== undefined)
  }

  /** One order for each exchange, with each resource once. Nothing is stored yet. */
  draft(choices: ReadonlyMap<string, Choice>): Order[] {
    const orders = new Map<string, Order>()
    const lines = new Map<string, Line>()
    const cheapestFirst = [...choices].sort(([, one], [, other]) => Number(one.price - other.price))
    for (const [url, { exchange, offer, price }] of cheapestFirst) {
      const key = resourceKey(url, offer)
      const line = lines.get(key) ?? { urls: [], offer, price }
      line.urls.push(url)
      if (lines.has(key)) continue
      lines.set(key, line)
      const order = orders.get(exchange) ?? {
        id: randomUUID(),
        exchange,
        lines: [],
        answered: false,
      }
      orders.set(exchange, order)
      order.lines.push(line)
    }
    return [...orders.values()]
  }

  /** Stores new orders, if the budgets allow all of them. @throws RefusedError */
  async open(orders: readonly Order[]): Promise<void> {
    // One at a time, so that reservations that fail do not count against each other.
    const charges = orders.map(({ id, lines }) => ({ id, amount: totalOf(lines) }))
    await this.#turns.run('budgets', () => this.budgets.reserve(charges))
    for (const order of orders) await this.#records.put(order.id, order)
  }

  execute(known: Order): Promise<Executed> {
    return this.#turns.run(known.id, async () => {
      // Only a finished order has no record.
      const order = (await this.#records.get(known.id)) ?? { ...known, answered: true }
      try {
        return await this.#execute(order)
      } catch (error) {
        if (isRefusal(error) && !order.answered && !(await this.#livePayment(order))) {
          await this.budgets.settle({ id: order.id, amount: 0n })
          await this.#records.remove(order.id)
        }
        throw error
      }
    })
  }

  /** Notes that these URLs wait no longer, so that fetching one again is a new purchase. */
  finish({ id }: Order, done: readonly string[]): Promise<void> {
    return this.#turns.run(id, async () => {
      const order = await this.#records.get(id)
      if (!order) return
      for (const line of order.lines) line.urls = line.urls.filter((url) => !done.includes(url))
      const isOpen = order.lines.some(({ urls }) => urls.length > 0)
      await (isOpen ? this.#records.put(id, order) : this.#records.remove(id))
    })
  }

  async #execute(order: Order): Promise<Executed> {
    const { id, lines } = order
    const { answer, paid } = await this.#send(order)
    const sales = salesOf(order, answer)
    const sold = lines.filter((_, at) => !sales[at]?.denial_reason)
    const earlier = await this.#livePayment(order)
    if (earlier && sold.length === 0) {
      // The exchange's word that it took nothing does not end a payment that it may hold.
      const reported = 'the exchange denied the order'
      throw earlier.status === 'settled'
        ? new UndeliveredError(earlier.payment, earlier, reported)
        : new PaymentPendingError(earlier.payment, reported)
    }
    const payment = paid?.payment ?? earlier?.payment
    if (!order.answered) {
      await this.#records.put(id, { ...order, answered: true })
      await this.budgets.settle({ id, amount: payment?.amount ?? totalOf(sold) })
    }
    if (earlier) await this.agent?.forget(earlier.payment.reference)

    const note = answer.ext?.grantgate_payment
    const receipt = async (): Promise<Receipt | undefined> => {
      const { agent } = this
      const reference = payment?.reference ?? note?.reference
      if (!agent || !reference) return undefined
      if (paid?.payment) return paid.receipt()
      return (await agent.chain.receipts(agent.grant.id)).find(
        (each) => each.reference === reference,
      )
    }
    return { sales, payment: note, receipt }
  }

  async #send({
    id,
    exchange,
    lines,
    answered,
  }: Order): Promise<{ answer: ExecuteResponse; paid?: Purchase }> {
    const { transport, agent } = this
    const items = lines.map(({ offer }) => ({
      offer_id: offer.offer_id,
      offer_signature: offer.signature,
    }))
    const requester = transport.requester(
      lines.flatMap(({ offer }) => offer.identity?.canonical_url ?? []),
    )
    const message = { id, requester, ...(items.length === 1 ? items[0] : { items }) }
    const maxAmount = totalOf(lines)
    if (!agent || answered || maxAmount === 0n) {
      return {
        answer: await transport.call(exchange, 'ExecuteTransaction', message, executeResponse),
      }
    }

    const paid = await transport.retrying(async () => {
      const [url, init] = transport.request(exchange, 'ExecuteTransaction', message)
      const signal = AbortSignal.timeout(PURCHASE_TIMEOUT_MS)
      const purchase = await agent
        .purchase(url, { ...init, signal, purchaseId: id, maxAmount })
        .catch((error: unknown) => {
          throw error instanceof GrantgateError
            ? error
            : new UnreachableError('the exchange did not answer')
        })
      if (purchase.response.status >= 400) await readAnswer(purchase.response, executeResponse)
      return purchase
    }, isCurable)
    // The agent has let go of the payment, so an answer that cannot be read must not buy again.
    if (paid.payment) await this.#records.put(id, { id, exchange, lines, answered: true })
    return { answer: await readAnswer(paid.response, executeResponse), paid }
  }

  /** A payment for this order that has settled or still can, of which the agent had no good news. */
  async #livePayment({ id }: Order): Promise<Unfinished | undefined> {
    return (await this.agent?.unfinished(id))?.find(({ status }) => status !== 'lapsed')
  }
}
