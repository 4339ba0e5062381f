import { InputError } from '../../client/core/errors.js'
import { Facilitator } from './facilitator.js'
import { readPayment } from './headers.js'
import { chosenOffer, offersOf, type Resource } from './offers.js'
import { challenge, paid, refused, unavailable, unreadable } from './outcomes.js'
import { applyPrice, type Priced, type Till, tillsOf } from './prices.js'
import { PENDING } from './settlement.js'
import { Settler } from './settler.js'
import { Supported } from './supported.js'
import type { Charge, MerchantOptions, Outcome, RequestHead, Route } from './types.js'

/** The most that stock clients accept. */
const MAX_URL_LENGTH = 2048

function milliseconds(name: string, value: number): number {
  if (!Number.isFinite(value) || value < 0)
    throw new InputError(`${name} must be a number of milliseconds`)
  return value
}

/** The query stays out: it can hold secrets, and the facilitator sees this URL. */
function resourceUrl({ url }: RequestHead): string {
  return url.replace(/[?#].*/s, '').slice(0, MAX_URL_LENGTH)
}

/** Decides what becomes of a request to a priced route, whichever server took it. */
export class Checkout {
  readonly #tills: readonly Till[]
  readonly #facilitator: Facilitator
  readonly #supported: Supported
  readonly #settler: Settler

  constructor({ facilitator, accepts, onError = console.error }: MerchantOptions) {
    const { cacheForMs = 60_000, retryForMs = 40_000 } = facilitator
    this.#tills = tillsOf(accepts)
    this.#facilitator = new Facilitator(facilitator, onError)
    this.#supported = new Supported(this.#facilitator, milliseconds('cacheForMs', cacheForMs))
    this.#settler = new Settler(this.#facilitator, milliseconds('retryForMs', retryForMs))
  }

  /** @throws InputError now, and not at the first request, if a fixed price cannot be paid. */
  route<Incoming>({ price, description, mimeType }: Route<Incoming>): Charge<Incoming> {
    const charge = (head: RequestHead, prices: readonly Priced[], key?: string): Promise<Outcome> =>
      this.#charge(head, prices, { url: resourceUrl(head), description, mimeType }, key)
    if (typeof price === 'function')
      return async (head, request, key) =>
        charge(head, applyPrice(this.#tills, await price(request)), key)
    const prices = applyPrice(this.#tills, price)
    return (head, _, key) => charge(head, prices, key)
  }

  async #charge(
    head: RequestHead,
    prices: readonly Priced[],
    resource: Resource,
    idempotencyKey?: string,
  ): Promise<Outcome> {
    // The answer to HEAD has no body, so a payment would buy nothing.
    const presented = head.method === 'HEAD' ? 'missing' : readPayment(head.headers)
    if (presented === 'oversized' || presented === 'malformed') return unreadable(presented)

    const kinds = await this.#supported.kinds()
    if (!kinds) return unavailable()
    const offers = offersOf(prices, kinds, resource)
    if (offers.length === 0) {
      this.#facilitator.report('serves none of the networks that this route accepts')
      return unavailable()
    }
    if (presented === 'missing') return challenge(offers, resource, 'payment_required')
    const offer = chosenOffer(offers, presented)
    if (!offer) return challenge(offers, resource, 'no_matching_offer')

    // Settling verifies too, and only its success is told to just one caller.
    const settlement = await this.#settler.settle(offer, presented, idempotencyKey)
    if (settlement?.success) return paid(offer, settlement)
    const outage = !settlement || (settlement.errorReason === PENDING && !settlement.transaction)
    if (outage) this.#supported.forget()
    return settlement ? refused(offers, offer, settlement) : unavailable()
  }
}
