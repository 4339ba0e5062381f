import type { ServerResponse } from 'node:http'
import type { FastifyRequest } from 'fastify'
import { InputError } from '../../../client/core/errors.js'
import { parse } from '../../../client/core/wire.js'
import { sbaRequestSchema } from '../../../client/mpcp/wallet/options.js'
import {
  type ExpressHandler,
  type ExpressRequest,
  type ExpressResponse,
  wrapExpress,
} from '../express.js'
import { type FastifyHandler, wrapFastify } from '../fastify.js'
import { type FetchHandler, wrapFetch } from '../fetch.js'
import type { NodeRequest } from '../node.js'
import { turnedAway } from '../outcomes.js'
import type { Charge, RequestHead } from '../types.js'
import { fromBody, fromHeaders, idempotencyKeyOf } from './credentials.js'
import { Desk, type Identity } from './desk.js'
import { type Hold, hold, type Sold } from './hold.js'
import { REPEATED } from './rejection.js'
import type { Authorized, Credentials, Demand, MpcpOptions, MpcpRoute, Refusal } from './types.js'
import type { Asked } from './verifier.js'

interface Added {
  readonly mpcp: Authorized
}

const NO_SBA: Refusal = {
  valid: false,
  status: 402,
  reason: 'SBA_NOT_FOUND',
  message: 'send an SBA as Authorization: MPCP',
}

/** @throws InputError */
function askedOf(demand: Demand): Asked {
  const {
    currency,
    minorUnit = currency === 'USDC' ? 6 : 2,
    ...rest
  } = parse(sbaRequestSchema, demand, 'demand')
  if (!currency) throw new InputError('invalid demand: it needs a currency')
  return { ...rest, currency, minorUnit }
}

/** @throws Rejection */
function identityOf({ method, url, headers }: RequestHead): Identity {
  // Without the host, which differs between instances.
  const resource = `${method} ${url.replace(/^\w+:\/\/[^/]*/, '')}`
  return { idempotencyKey: idempotencyKeyOf(headers), resource }
}

/**
 * Accepts MPCP's SBAs. Its own routes only authorise, and their handlers collect the money. Given
 * to a `Merchant`, it checks the SBA that comes with a payment through the gate.
 *
 * @example
 * const mpcp = new MpcpMerchant({ trust: { grantKey }, storage })
 * app.post('/charge', mpcp.fastify({ amount: '2500', currency: 'USD' }, ({ mpcp }) => charge(mpcp)))
 */
export class MpcpMerchant {
  readonly #desk: Desk
  readonly #merchantId?: string

  /** Calls nobody yet. */
  constructor(options: MpcpOptions) {
    this.#desk = new Desk(options)
    this.#merchantId = options.merchantId
  }

  fetch<Incoming extends Request, Rest extends unknown[]>(
    route: MpcpRoute<Incoming>,
    handler: FetchHandler<Incoming & Added, Rest>,
  ): (request: Incoming, ...rest: Rest) => Promise<Response> {
    return wrapFetch<Incoming, Rest, Added>(this.#route(route), handler)
  }

  express<
    Incoming extends NodeRequest = ExpressRequest,
    Outgoing extends ServerResponse = ExpressResponse,
  >(
    route: MpcpRoute<Incoming>,
    handler: ExpressHandler<Incoming & Added, Outgoing>,
  ): ExpressHandler<Incoming, Outgoing> {
    return wrapExpress<Incoming, Outgoing, Added>(this.#route(route), handler)
  }

  fastify<Incoming extends FastifyRequest>(
    route: MpcpRoute<Incoming>,
    handler: FastifyHandler<Incoming & Added>,
  ): FastifyHandler<Incoming> {
    return wrapFastify<Incoming, Added>(this.#route(route), handler)
  }

  /** Verifies and counts an SBA that came by any other way. @throws InputError for a bad demand. */
  async authorize(
    credentials: Credentials,
    demand: Demand,
    identity: Identity = {},
  ): Promise<Authorized | Refusal> {
    const asked = { ...askedOf(demand), destination: this.#merchantId }
    return this.#desk.authorize(credentials, asked, identity)
  }

  /** Takes back an amount that you could not collect. Its SBA and its key can be used again. */
  release({ grant, authorization }: Authorized): Promise<void> {
    return this.#desk.ledger(grant).release(authorization.budgetId)
  }

  /** @internal For `Merchant`. */
  hold(sold: Sold): Promise<Hold | Refusal | undefined> {
    return hold(this.#desk, sold)
  }

  /** @throws InputError now, and not at the first request, if the route is malformed. */
  #route<Incoming extends object>(route: MpcpRoute<Incoming>): Charge<Incoming, Added> {
    const { amount, idempotent, ...fixed } = route
    askedOf({ ...fixed, amount: typeof amount === 'function' ? '1' : amount })
    return async (head, request) => {
      let identity: Identity
      let credentials: Credentials | undefined
      try {
        identity = identityOf(head)
        credentials = fromHeaders(head.headers) ?? (await fromBody(request))
      } catch (error) {
        return turnedAway(this.#desk.events.rejected(error))
      }
      const demand = {
        ...fixed,
        amount: typeof amount === 'function' ? await amount(request) : amount,
      }
      // The answer to HEAD has no body, so an SBA would buy nothing.
      const mpcp =
        credentials && head.method !== 'HEAD'
          ? await this.authorize(credentials, demand, identity)
          : NO_SBA
      if (!mpcp.valid) {
        return turnedAway(mpcp, { demand: { ...askedOf(demand), destination: this.#merchantId } })
      }
      if (mpcp.replayed && !idempotent) return turnedAway(REPEATED)
      return { paid: true, mpcp, headers: new Headers({ 'cache-control': 'private' }) }
    }
  }
}
