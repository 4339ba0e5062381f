import type { ServerResponse } from 'node:http'
import type { FastifyRequest } from 'fastify'
import { Checkout } from './checkout.js'
import {
  type ExpressHandler,
  type ExpressRequest,
  type ExpressResponse,
  wrapExpress,
} from './express.js'
import { type FastifyHandler, wrapFastify } from './fastify.js'
import { type FetchHandler, wrapFetch } from './fetch.js'
import type { NodeRequest } from './node.js'
import type { MerchantOptions, Paid, Route, Sale } from './types.js'

/**
 * Puts prices on handlers. A handler runs after its payment has settled, and at most once for it.
 * The price wraps the handler, not a path, so no method or spelling of a path gets around it.
 *
 * @example
 * const merchant = new Merchant({ facilitator: { url }, accepts: [{ network: 'base', payTo }] })
 * app.get('/report', merchant.fastify({ price: '4.02' }, ({ payment }) => report(payment.payer)))
 */
export class Merchant {
  readonly #checkout: Checkout

  /** Calls nobody yet. @throws InputError for a bad network, address, token or URL. */
  constructor(options: MerchantOptions) {
    this.#checkout = new Checkout(options)
  }

  /** For Next.js route handlers, edge functions, and whatever else takes a `Request`. */
  fetch<Incoming extends Request, Rest extends unknown[]>(
    route: Route<Incoming>,
    handler: FetchHandler<Paid<Incoming>, Rest>,
  ): (request: Incoming, ...rest: Rest) => Promise<Response> {
    return wrapFetch<Incoming, Rest, Sale>(this.#checkout.route(route), handler)
  }

  express<
    Incoming extends NodeRequest = ExpressRequest,
    Outgoing extends ServerResponse = ExpressResponse,
  >(
    route: Route<Incoming>,
    handler: ExpressHandler<Paid<Incoming>, Outgoing>,
  ): ExpressHandler<Incoming, Outgoing> {
    return wrapExpress<Incoming, Outgoing, Sale>(this.#checkout.route(route), handler)
  }

  fastify<Incoming extends FastifyRequest>(
    route: Route<Incoming>,
    handler: FastifyHandler<Paid<Incoming>>,
  ): FastifyHandler<Incoming> {
    return wrapFastify<Incoming, Sale>(this.#checkout.route(route), handler)
  }
}
