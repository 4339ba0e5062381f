import { unixNow } from '../../../client/chain/clock.js'
import { InputError } from '../../../client/core/errors.js'
import { formatTime } from '../../../client/core/time.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { fromColumn } from '../../../facilitators/storage/json.js'
import type { ExecuteRequest, PaymentNote, Sale } from '../protocol/messages.js'
import { decimalOf } from '../protocol/money.js'
import type { SignedRequest } from '../protocol/signatures.js'
import { sha256Hex, signUrl } from '../protocol/signed-url.js'
import { VERSION } from '../protocol/wire.js'
import type { Desk } from './desk.js'
import { secretOf } from './domains.js'
import { type Item, linesOf, totalOf } from './lines.js'
import { DELIVERY, obligationOf, type Terms } from './offers.js'
import type { License } from './options.js'
import type { Completed, Orders } from './orders.js'
import type { SaleRow } from './schema.js'

const PAYMENT_HEADERS = ['payment-signature', 'x-payment']

/** @param ticketId What an edge counts for single use. */
export async function retrievalUrl(
  desk: Desk,
  sale: SaleRow,
  ticketId: string,
  expires: number,
): Promise<string> {
  const found = await secretOf(desk, sale.provider)
  if (!found)
    throw new HttpError(503, 'unavailable', 'the provider has no secret to sign URLs with')
  const ticket = {
    base: sale.uri,
    expires,
    agentId: sha256Hex(sale.license),
    transactionId: ticketId,
  }
  return signUrl(ticket, found.secret)
}

/** A buyer that comes back after its URL has expired gets a new one, until it reports a use or should have. */
async function renewed({ store, settings }: Desk, sale: SaleRow): Promise<SaleRow> {
  const now = unixNow()
  if (sale.url_expires_at > now || sale.consumed || sale.report_due_at < now) return sale
  const url_expires_at = now + settings.urlSeconds
  await store.exclusive(`ramp:${sale.id}`, (db) =>
    db.updateTable('ramp_sales').set({ url_expires_at }).where('id', '=', sale.id).execute(),
  )
  return { ...sale, url_expires_at }
}

async function saleOf(desk: Desk, row: SaleRow): Promise<Sale> {
  const { offer_id, title, pricing, subscription_id, sub } = fromColumn<Terms>(row.terms)
  const endpoint = await retrievalUrl(desk, row, row.id, row.url_expires_at)
  return {
    offer_id,
    transaction_id: row.id,
    billing_id: row.billing_id,
    resource_title: title,
    cost: { amount: Number(row.amount), currency: pricing.currency, unit_cost: pricing.unit_cost },
    delivery_method: DELIVERY,
    reporting_obligation: obligationOf(desk),
    expires_at: formatTime(row.url_expires_at),
    agent_identity_hash: sub,
    subscription_id,
    // RAMP's documentation has the URL in the first place, and its later revisions in the second.
    package: { retrieval: { endpoint } },
    retrieval_endpoint: endpoint,
  }
}

async function salesOf(desk: Desk, { lines }: Completed): Promise<Sale[]> {
  const rows = desk.store.query.selectFrom('ramp_sales').selectAll()
  return Promise.all(
    lines.map(async (line) => {
      if ('denial' in line)
        return { offer_id: line.offerId, denial_reason: `DENIAL_REASON_${line.denial}` }
      const row = await rows.where('id', '=', line.transactionId).executeTakeFirstOrThrow()
      return saleOf(desk, await renewed(desk, row))
    }),
  )
}

function itemsOf({ offer_id, offer_signature = '', items }: ExecuteRequest): Item[] {
  if (new Set(items.map((item) => item.offer_id)).size < items.length) {
    throw new InputError('invalid request: items repeats an offer')
  }
  return offer_id === undefined ? items : [{ offer_id, offer_signature }]
}

export async function execute(
  desk: Desk,
  orders: Orders,
  request: ExecuteRequest,
  license: License,
  { url, header }: SignedRequest,
): Promise<Response> {
  const items = itemsOf(request)
  const presented = PAYMENT_HEADERS.flatMap((name) => {
    const value = header(name)
    return value ? [[name, value] as const] : []
  })
  const order = await orders.place({
    id: sha256Hex(JSON.stringify([license.id, request.id])),
    license: license.id,
    digest: sha256Hex(JSON.stringify(items)),
    url,
    headers: Object.fromEntries(presented),
    lines: () => linesOf(desk, items, license, request.requester.intended_use),
  })
  if (order instanceof Response) return order

  const { payment, lines, headers } = order
  const sales = await salesOf(desk, order)
  const { currency } = desk
  const total_cost = {
    amount: Number(decimalOf(totalOf(lines), currency)),
    currency: currency.symbol,
  }
  const note: PaymentNote | undefined = payment && {
    id: payment.id,
    transaction: payment.transaction,
    reference: payment.receipt?.reference,
  }
  const body = {
    ver: VERSION,
    id: request.id,
    ...(request.offer_id === undefined ? { items: sales, total_cost } : sales[0]),
    ext: note && { grantgate_payment: note },
  }
  return Response.json(body, { headers })
}
