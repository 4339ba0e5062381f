// Merchant mode: a merchant with no x402 code creates a charge, sends the buyer to it, and asks
// whether it was paid. A charge takes one payment at a time, so it is never paid twice.

import { randomUUID } from 'node:crypto'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { InputError, NotFoundError, quote } from '../../../client/core/errors.js'
import { HOUR } from '../../../client/core/time.js'
import { parse } from '../../../client/core/wire.js'
import { secondsOf, time } from '../../../client/mpcp/fields.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import type { Log } from '../../../facilitators/http/log.js'
import { Checkout } from '../../../facilitators/merchant/checkout.js'
import { applyPrice, type Till, tillsOf } from '../../../facilitators/merchant/prices.js'
import { FACILITATOR_FAULT, PENDING } from '../../../facilitators/merchant/settlement.js'
import type { Outcome, Price } from '../../../facilitators/merchant/types.js'
import { unauthorized } from '../../http/secrets.js'
import type { Charge, ChargeRequest, Money } from '../protocol.js'
import { bearsOneOf } from './access.js'
import type { merchantSchema } from './options.js'
import { idOf, type Locate } from './routes.js'
import type { ChargeRow, Store } from './schema.js'
import { caption, iso } from './session.js'
import { minor, scaleOf } from './units.js'

const requestSchema: z.ZodType<ChargeRequest> = z.strictObject({
  amount: minor,
  currency: z.string().max(16),
  description: caption.optional(),
  expiresAt: time.optional(),
})

interface ChargeOptions extends z.output<typeof merchantSchema> {
  readonly store: Store
  readonly locate: Locate
  readonly log: Log
}

function priceOf(tills: readonly Till[], { amount, currency }: Money): Price {
  const prices = tills.flatMap(({ token }) => {
    const scale = scaleOf(currency, token)
    return scale ? [[token.symbol, `${BigInt(amount) * scale}e-${token.decimals}`]] : []
  })
  if (prices.length === 0) throw new InputError(`no accepted token is ${quote(currency)}`)
  return Object.fromEntries(prices)
}

function statusOf({ payment, presented, expires_at }: ChargeRow): Charge['status'] {
  if (payment) return 'paid'
  if (presented) return 'pending'
  return Date.now() < expires_at ? 'open' : 'expired'
}

function presentedIn({ headers }: FastifyRequest): string | undefined {
  const name = ['payment-signature', 'x-payment'].find((header) => header in headers)
  return name && JSON.stringify([name, headers[name]])
}

/** Whether a refused payment may have settled, or still can. */
async function isInDoubt(response: Response): Promise<boolean> {
  const { error } = (await response.clone().json()) as { error: string }
  return response.status >= 500 || [PENDING, FACILITATOR_FAULT].includes(error)
}

export function addCharges(app: FastifyInstance, options: ChargeOptions): void {
  const { store, locate, log, facilitator, accepts } = options
  const tills = tillsOf(accepts)
  const onError = (err: Error): void => log.error({ err }, 'facilitator failed')
  const checkout = new Checkout({ facilitator, accepts, onError })
  const isSeller = bearsOneOf(options.apiKeys)
  const forMerchants = {
    async onRequest({ headers }: FastifyRequest): Promise<void> {
      if (!isSeller(headers)) throw unauthorized("this needs a merchant's API key")
    },
  }
  const payUrl = (request: FastifyRequest, id: string): string =>
    locate(request, `/charge/${id}/pay`)

  async function find(id: string): Promise<ChargeRow> {
    const rows = store.query.selectFrom('gateway_charges').selectAll()
    const row = await rows.where('id', '=', id).executeTakeFirst()
    if (!row) throw new NotFoundError('there is no such charge')
    return row
  }

  /** Changes an unpaid charge, if it holds the payment that it did when it was read. */
  function swap({ id, presented }: ChargeRow, changes: Partial<ChargeRow>): Promise<unknown> {
    return store.exclusive(`charge ${id}`, (db) => {
      const unpaid = db
        .updateTable('gateway_charges')
        .set(changes)
        .where('id', '=', id)
        .where('payment', 'is', null)
      // Money that has moved counts whatever was presented since.
      if (changes.payment) return unpaid.execute()
      return unpaid.where('presented', presented ? '=' : 'is', presented).execute()
    })
  }

  /** Settles the payment that the charge holds, which is safe to repeat. With none, a challenge. */
  async function collect(request: FastifyRequest, row: ChargeRow): Promise<Outcome> {
    const { presented } = row
    const asked: ChargeRequest = JSON.parse(row.request)
    const headers = new Headers(presented ? [JSON.parse(presented)] : [])
    const head = { method: 'POST', url: payUrl(request, row.id), headers }
    const route = checkout.route({ price: priceOf(tills, asked), description: asked.description })
    const outcome = await route(head, undefined, row.settle_key)
    if (outcome.paid) {
      const { network, transaction: txRef, payer } = outcome.payment
      await swap(row, { presented, payment: JSON.stringify({ network, txRef, payer }) })
    } else if (presented && !(await isInDoubt(outcome.response))) {
      await swap(row, { presented: null })
    }
    return outcome
  }

  /** Finishes a settlement that a crash or an outage left open. */
  async function resolved(request: FastifyRequest, row: ChargeRow): Promise<ChargeRow> {
    if (statusOf(row) !== 'pending') return row
    await collect(request, row)
    return find(row.id)
  }

  function chargeOf(request: FastifyRequest, row: ChargeRow): Charge {
    return {
      chargeId: row.id,
      ...JSON.parse(row.request),
      expiresAt: iso(row.expires_at),
      paymentUrl: payUrl(request, row.id),
      status: statusOf(row),
      paid: row.payment !== null,
      payment: row.payment ? JSON.parse(row.payment) : undefined,
    }
  }

  app.get('/.well-known/x402-payment-info', async () => ({
    x402Versions: [1, 2],
    accepts: tills.map(({ network, payTo, token }) => ({ scheme: 'exact', network, payTo, token })),
  }))

  app.post('/charge', forMerchants, async (request, reply) => {
    const asked = parse(requestSchema, request.body, 'charge')
    applyPrice(tills, priceOf(tills, asked))
    const end = asked.expiresAt ? secondsOf(asked.expiresAt) : Date.now() / 1_000 + HOUR
    const row: ChargeRow = {
      id: randomUUID(),
      request: JSON.stringify(asked),
      expires_at: Math.floor(end) * 1_000,
      settle_key: randomUUID(),
      presented: null,
      payment: null,
    }
    if (statusOf(row) === 'expired') throw new InputError('expiresAt has passed')
    await store.exclusive(`charge ${row.id}`, (db) =>
      db.insertInto('gateway_charges').values(row).execute(),
    )
    return reply.code(201).send(chargeOf(request, row))
  })

  app.get('/charge/:id/verify', forMerchants, async (request) =>
    chargeOf(request, await resolved(request, await find(idOf(request)))),
  )

  app.route({
    method: ['GET', 'POST'],
    url: '/charge/:id/pay',
    exposeHeadRoute: false,
    async handler(request, reply) {
      const presented = presentedIn(request) ?? null
      let row = await find(idOf(request))
      if (row.presented !== presented) row = await resolved(request, row)
      if (presented && statusOf(row) === 'open') {
        await swap(row, { presented })
        row = await find(row.id)
      }
      const status = statusOf(row)
      if (status === 'expired' || row.presented !== presented) {
        throw new HttpError(
          409,
          `charge_${status}`,
          `the charge is ${status}, and takes no payment`,
        )
      }
      if (row.payment) return chargeOf(request, row)
      const outcome = await collect(request, row)
      if (outcome.paid) {
        return reply
          .headers(Object.fromEntries(outcome.headers))
          .send(chargeOf(request, await find(row.id)))
      }
      return reply.send(outcome.response)
    },
  })
}
