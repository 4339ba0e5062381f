import { randomUUID } from 'node:crypto'
import { z } from 'zod'
import { hash, uint } from '../../../client/core/wire.js'
import type { ExecuteResponse, Sale } from '../protocol/messages.js'
import { offerSchema } from '../protocol/offer.js'
import { type Choice, fixedHashOf, resourceKey } from './selection.js'

const lineSchema = z.object({
  /** Those that still wait for this resource. */
  urls: z.array(z.string()),
  offer: offerSchema,
  price: uint,
})

export const orderSchema = z.object({
  id: z.uuid(),
  exchange: z.string(),
  lines: z.array(lineSchema),
  /** The payment that was signed for it, noted before that leaves. */
  sent: z.object({ reference: hash, amount: uint }).optional(),
  /** What it cost, once the exchange has answered. Whatever it asks for then, nothing more is paid. */
  paid: uint.optional(),
})

export type Line = z.output<typeof lineSchema>
export type Order = z.output<typeof orderSchema>

export function totalOf(lines: readonly Line[]): bigint {
  return lines.reduce((sum, { price }) => sum + price, 0n)
}

/** What the exchange says of each line. */
export function salesOf({ lines }: Order, answer: ExecuteResponse): Sale[] {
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

function cheapestFirst(choices: ReadonlyMap<string, Choice>): [string, Choice][] {
  return [...choices].sort(([, one], [, other]) => Number(one.price - other.price))
}

/** For each URL whose hash another site offers for no more, that site's URL. */
export function originalsOf(choices: ReadonlyMap<string, Choice>): Map<string, string> {
  const [byHash, originals] = [new Map<string, string>(), new Map<string, string>()]
  for (const [url, { offer }] of cheapestFirst(choices)) {
    const fixed = fixedHashOf(offer)
    if (!fixed) continue
    const first = byHash.get(fixed) ?? url
    byHash.set(fixed, first)
    if (new URL(first).origin !== new URL(url).origin) originals.set(url, first)
  }
  return originals
}

/** One order for each exchange, with each resource once. Nothing is stored yet. */
export function draftOrders(choices: ReadonlyMap<string, Choice>): Order[] {
  const orders = new Map<string, Order>()
  const lines = new Map<string, Line>()
  for (const [url, { exchange, offer, price }] of cheapestFirst(choices)) {
    const key = resourceKey(url, offer)
    const line = lines.get(key) ?? { urls: [], offer, price }
    line.urls.push(url)
    if (lines.has(key)) continue
    lines.set(key, line)
    const order = orders.get(exchange) ?? {
      id: randomUUID(),
      exchange,
      lines: [],
    }
    orders.set(exchange, order)
    order.lines.push(line)
  }
  return [...orders.values()]
}

export function urlsOf({ lines }: Order): string[] {
  return lines.flatMap(({ urls }) => urls)
}
