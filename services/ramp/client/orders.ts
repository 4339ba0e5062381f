// An order is written down before it is sent, and kept until its content has arrived. A later fetch
// of one of its URLs sends the same order again, so the exchange and the agent both know it.

import { join } from 'node:path'
import type { Agent } from '../../../client/agent/agent.js'
import {
  NoUsableOfferError,
  PaymentPendingError,
  UndeliveredError,
} from '../../../client/agent/errors.js'
import type { Companion } from '../../../client/agent/payer.js'
import type { Purchase } from '../../../client/agent/purchase.js'
import { Queues } from '../../../client/chain/queue.js'
import { type Hex, randomHex } from '../../../client/core/bytes.js'
import { DeniedError, ValidationRequiredError } from '../../../client/core/denied.js'
import { GrantgateError, RefusedError, UnreachableError } from '../../../client/core/errors.js'
import type { Receipt } from '../../../client/core/receipt.js'
import { hash } from '../../../client/core/wire.js'
import {
  type ExecuteResponse,
  executeResponse,
  type PaymentNote,
  type Sale,
} from '../protocol/messages.js'
import type { Budgets } from './budget.js'
import { isUnauthenticated } from './errors.js'
import { type Order, orderSchema, salesOf, totalOf } from './order.js'
import { Records } from './records.js'
import { isTransient, PURCHASE_TIMEOUT_MS, readAnswer, type Transport } from './transport.js'

type Unfinished = Awaited<ReturnType<Agent<unknown>['unfinished']>>[number]

export interface Executed {
  /** For each line of the order. */
  readonly sales: readonly Sale[]
  readonly payment?: PaymentNote
  /** Whether more was paid than the lines that were sold are worth. */
  readonly isShort: boolean
  receipt(): Promise<Receipt | undefined>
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
  /** For each order, the one reference under which any process may pay for it. */
  readonly #references: Records<Hex>
  readonly #turns = new Queues()

  constructor(
    folder: string,
    private readonly transport: Transport,
    private readonly budgets: Budgets,
    private readonly agent?: Agent<Signer>,
  ) {
    this.#records = new Records(join(folder, 'orders'), 'grantgate/ramp-order', orderSchema)
    this.#references = new Records(join(folder, 'references'), 'grantgate/ramp-reference', hash)
  }

  /** A damaged record throws, because it could be the one that keeps a URL from being paid twice. */
  async unfinished(): Promise<Order[]> {
    const orders = await Promise.all(
      (await this.#records.names()).map((name) => this.#records.get(name)),
    )
    return orders.filter((order) => order !== undefined)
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
      try {
        return await this.#execute(await this.#latest(known))
      } catch (error) {
        if (!isRefusal(error)) throw error
        const order = await this.#latest(known)
        if (order.paid === undefined && !(await this.#livePayment(order))) {
          await this.budgets.settle({ id: order.id, amount: 0n })
          await this.#remove(order.id)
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
      await (isOpen ? this.#records.put(id, order) : this.#remove(id))
    })
  }

  /** In this order, so that whoever finds the reference free finds the order gone. */
  async #remove(id: string): Promise<void> {
    await this.#records.remove(id)
    await this.#references.remove(id)
  }

  /** Whether a payment may leave: the order is still unpaid, and no other has left for it. */
  async #claim(id: string, reference: Hex): Promise<boolean> {
    await this.#references.putFirst(id, reference)
    const isFirst = (await this.#references.get(id)) === reference
    const order = await this.#records.get(id)
    if (!order) await this.#references.remove(id)
    return isFirst && order !== undefined && order.paid === undefined
  }

  async #latest(known: Order): Promise<Order> {
    // Only a finished order has no record.
    const order = (await this.#records.get(known.id)) ?? { ...known, paid: 0n }
    const { id, sent, paid } = order
    if (!sent || paid !== undefined) return order
    // An agent that has let go of the payment, or has lost its journal, would sign another.
    const kept = (await this.agent?.unfinished(id)) ?? []
    const isKept = kept.some(({ payment }) => payment.reference === sent.reference)
    return isKept ? order : { ...order, paid: sent.amount }
  }

  async #execute(order: Order): Promise<Executed> {
    const { id, lines } = order
    const { answer, purchase } = await this.#send(order)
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
    const payment = purchase?.payment ?? earlier?.payment
    const { paid = payment?.amount ?? totalOf(sold) } = order
    if (order.paid === undefined) {
      await this.#records.put(id, { ...order, paid })
      await this.budgets.settle({ id, amount: paid })
    }
    if (earlier) await this.agent?.forget(earlier.payment.reference)

    const note = answer.ext?.grantgate_payment
    const receipt = async (): Promise<Receipt | undefined> => {
      const { agent } = this
      const reference = payment?.reference ?? note?.reference ?? order.sent?.reference
      if (!agent || !reference) return undefined
      if (purchase?.payment) return purchase.receipt()
      return (await agent.chain.receipts(agent.grant.id)).find(
        (each) => each.reference === reference,
      )
    }
    return { sales, payment: note, isShort: paid > totalOf(sold), receipt }
  }

  async #send(order: Order): Promise<{ answer: ExecuteResponse; purchase?: Purchase }> {
    const { id, exchange, lines } = order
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
    if (!agent || order.paid !== undefined || maxAmount === 0n) {
      return {
        answer: await transport.call(exchange, 'ExecuteTransaction', message, executeResponse),
      }
    }

    let withheld: Hex | undefined
    const companion: Companion = {
      reference: async (_, lapsed) => lapsed?.reference ?? randomHex(32),
      headers: async ({ reference, amount }) => {
        if (!(await this.#claim(id, reference))) {
          withheld = reference
          throw new UnreachableError(
            'another process has taken up the payment of this order; if it has died, forget(url) gives that up',
          )
        }
        order.sent = { reference, amount }
        await this.#records.put(id, order)
        return {}
      },
    }
    const purchase = await transport.retrying(async () => {
      const [url, init] = transport.request(exchange, 'ExecuteTransaction', message)
      const signal = AbortSignal.timeout(PURCHASE_TIMEOUT_MS)
      const attempt = await agent
        .purchase(url, {
          ...init,
          fetch: transport.purchaseFetch,
          signal,
          purchaseId: id,
          maxAmount,
          companion,
        })
        .catch(async (error: unknown) => {
          if (withheld) await agent.forget(withheld)
          throw error instanceof GrantgateError
            ? error
            : new UnreachableError('the exchange did not answer')
        })
      if (attempt.response.status >= 400) await readAnswer(attempt.response, executeResponse)
      return attempt
    }, isCurable)
    // The agent has let go of the payment, so an answer that cannot be read must not buy again.
    if (purchase.payment) await this.#records.put(id, { ...order, paid: purchase.payment.amount })
    return { answer: await readAnswer(purchase.response, executeResponse), purchase }
  }

  /** A payment for this order that has settled or still can, of which the agent had no good news. */
  async #livePayment({ id }: Order): Promise<Unfinished | undefined> {
    return (await this.agent?.unfinished(id))?.find(({ status }) => status !== 'lapsed')
  }
}
