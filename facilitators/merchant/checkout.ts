import { InputError } from '../../client/core/errors.js'
import { Facilitator } from './facilitator.js'
import { readPayment } from './headers.js'
import type { MpcpMerchant } from './mpcp/merchant.js'
import type { Refusal } from './mpcp/types.js'
import { chosenOffer, offersOf, type Resource } from './offers.js'
import { challenge, paid, refused, turnedAway, unavailable, unreadable } from './outcomes.js'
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

type Description = Omit<Route<never>, 'price'>

/** Decides what becomes of a request to a priced route, whichever server took it. */
export class Checkout {
  readonly #tills: readonly Till[]
  readonly #facilitator: Facilitator
  readonly #supported: Supported
  readonly #settler: Settler
  readonly #mpcp?: MpcpMerchant

  constructor({ facilitator, accepts, onError = console.error, mpcp }: MerchantOptions) {
    const { cacheForMs = 60_000, retryForMs = 40_000 } = facilitator
    this.#tills = tillsOf(accepts)
    this.#facilitator = new Facilitator(facilitator, onError)
    this.#supported = new Supported(this.#facilitator, milliseconds('cacheForMs', cacheForMs))
    this.#settler = new Settler(this.#facilitator, milliseconds('retryForMs', retryForMs))
    this.#mpcp = mpcp
  }

  /** @throws InputError now, and not at the first request, if a fixed price cannot be paid. */
  route<Incoming>({ price, ...route }: Route<Incoming>): Charge<Incoming> {
    if (route.requireSba && !this.#mpcp) {
      throw new InputError("a route with requireSba needs the merchant's option mpcp")
    }
    const charge = (head: RequestHead, prices: readonly Priced[], key?: string): Promise<Outcome> =>
      this.#charge(head, prices, route, key)
    if (typeof price === 'function')
      return async (head, request, key) =>
        charge(head, applyPrice(this.#tills, await price(request)), key)
    const prices = applyPrice(this.#tills, price)
    return (head, _, key) => charge(head, prices, key)
  }

  async #charge(
    head: RequestHead,
    prices: readonly Priced[],
    { description, mimeType, requireSba, purpose }: Description,
    idempotencyKey?: string,
  ): Promise<Outcome> {
    const resource: Resource = { url: resourceUrl(head), description, mimeType }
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

    const refuse = (refusal: Refusal): Outcome =>
      refusal.status === 402 ? challenge(offers, resource, refusal.reason) : turnedAway(refusal)
    const { payload } = presented
    const hold = await this.#mpcp?.hold({ head, offer, payload, requireSba, purpose })
    if (hold && 'reason' in hold) return refuse(hold)

    // Settling verifies too, and only its success is told to just one caller.
    const settlement = await this.#settler.settle(hold?.offer ?? offer, presented, idempotencyKey)
    const mpcp = await hold?.end(settlement)
    if (mpcp && 'reason' in mpcp) return refuse(mpcp)
    if (settlement?.success) return paid(offer, settlement, mpcp)
    const outage = !settlement || (settlement.errorReason === PENDING && !settlement.transaction)
    if (outage) this.#supported.forget()
    return settlement ? refused(offers, offer, settlement) : unavailable()
  }
}
