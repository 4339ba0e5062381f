// Takes a set of URLs through discovery, purchase and delivery. Each ends by itself.

import { RefusedError } from '../../../client/core/errors.js'
import { type Delivery, openResult } from './delivery.js'
import type { Discovery } from './discovery.js'
import { asError, denial } from './errors.js'
import { draftOrders, type Order, originalsOf, urlsOf } from './order.js'
import type { Orders } from './orders.js'
import { type Choice, fixedHashOf } from './selection.js'
import type { Settings } from './settings.js'
import type { FetchResult } from './types.js'

export type Outcomes = Map<string, FetchResult | Error>

function isOverBudget(outcome?: FetchResult | Error): outcome is RefusedError {
  return outcome instanceof RefusedError && /^(Session|Period)BudgetExceeded$/.test(outcome.reason)
}

function isExpired(outcome?: FetchResult | Error): boolean {
  return outcome instanceof RefusedError && outcome.reason === 'OFFER_EXPIRED'
}

export class Buyer<Signer> {
  constructor(
    private readonly discovery: Discovery,
    private readonly orders: Orders<Signer>,
    private readonly delivery: Delivery,
    private readonly settings: Settings,
  ) {}

  async buy(urls: readonly string[]): Promise<Outcomes> {
    const outcomes: Outcomes = new Map()
    const unclaimed = new Set(urls)
    const resuming = (await this.orders.unfinished()).map((order) =>
      this.#fulfil(
        order,
        urlsOf(order).filter((url) => unclaimed.delete(url)),
        outcomes,
      ),
    )
    await Promise.all(resuming)
    // An old order that never went through has cost nothing, and its URLs start afresh. That it is
    // gone shows this, and the exchange's word does not.
    const expired = urls.filter((url) => isExpired(outcomes.get(url)))
    const kept = expired.length > 0 ? (await this.orders.unfinished()).flatMap(urlsOf) : []
    const isStale = (url: string): boolean => expired.includes(url) && !kept.includes(url)
    const fresh = urls.filter((url) => unclaimed.has(url) || isStale(url))

    const choices = new Map<string, Choice>()
    for (const [url, found] of await this.discovery.find(fresh)) {
      if (found instanceof Error) outcomes.set(url, found)
      else if ('offer' in found) choices.set(url, found)
      else outcomes.set(url, openResult(url, found, this.settings))
    }
    const originals = originalsOf(choices)
    await this.#order(new Map([...choices].filter(([url]) => !originals.has(url))), outcomes)

    // Any site can claim a hash, so one stands in for another only by the bytes that it has sent.
    const unserved = new Map<string, Choice>()
    for (const [url, choice] of choices) {
      const original = originals.get(url)
      if (original === undefined) continue
      const got = outcomes.get(original)
      if (got && !(got instanceof Error) && got.contentHash === fixedHashOf(choice.offer))
        outcomes.set(url, { ...got, url, cost: { ...got.cost, amount: 0n } })
      else if (isOverBudget(got)) outcomes.set(url, got)
      else unserved.set(url, choice)
    }
    await this.#order(unserved, outcomes)
    return outcomes
  }

  async forget(url: string): Promise<boolean> {
    const orders = (await this.orders.unfinished()).filter((order) => urlsOf(order).includes(url))
    for (const order of orders) await this.orders.finish(order, [url])
    return orders.length > 0
  }

  async #order(choices: ReadonlyMap<string, Choice>, outcomes: Outcomes): Promise<void> {
    const orders = await this.#open(choices, outcomes)
    await Promise.all(orders.map((order) => this.#fulfil(order, urlsOf(order), outcomes)))
  }

  /** If the total is over a budget, only what costs nothing goes ahead. */
  async #open(choices: ReadonlyMap<string, Choice>, outcomes: Outcomes): Promise<Order[]> {
    const orders = draftOrders(choices)
    try {
      await this.orders.open(orders)
      return orders
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error
      for (const url of choices.keys()) outcomes.set(url, error)
      return this.#open(new Map([...choices].filter(([, { price }]) => price === 0n)), outcomes)
    }
  }

  async #fulfil(order: Order, wanted: readonly string[], outcomes: Outcomes): Promise<void> {
    if (wanted.length === 0) return
    const fail = (urls: readonly string[], error: unknown): undefined => {
      for (const url of urls) outcomes.set(url, asError(error))
    }
    const executed = await this.orders.execute(order).catch((error: unknown) => fail(wanted, error))
    if (!executed) return

    const collecting = order.lines.map(async (line, at) => {
      const sale = executed.sales[at] ?? {}
      const urls = line.urls.filter((url) => wanted.includes(url))
      const [url] = line.urls
      if (url === undefined || urls.length === 0) return
      const finish = (): Promise<void> => this.orders.finish(order, line.urls)
      try {
        if (sale.denial_reason && line.price > 0n && executed.isShort) {
          throw new RefusedError(
            'PaidButDenied',
            'the exchange was sent a payment for this resource, and denied it; forget(url) gives that up',
          )
        }
        if (sale.denial_reason) {
          await finish()
          throw denial(sale.denial_reason)
        }
        const result = await this.delivery.collect({
          url,
          exchange: order.exchange,
          line,
          sale,
          executed,
          finish,
        })
        for (const [place, each] of urls.entries()) {
          const cost = place === 0 ? result.cost : { ...result.cost, amount: 0n }
          outcomes.set(each, { ...result, url: each, cost })
        }
      } catch (error) {
        fail(urls, error)
      }
    })
    await Promise.all(collecting)
  }
}
