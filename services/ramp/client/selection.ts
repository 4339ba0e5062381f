import { NoUsableOfferError } from '../../../client/agent/errors.js'
import { unixNow } from '../../../client/chain/clock.js'
import { InputError, quote, RefusedError } from '../../../client/core/errors.js'
import { formatAmount } from '../../../client/core/money.js'
import { parse } from '../../../client/core/wire.js'
import { sha256Claim } from '../protocol/attestation.js'
import { priceOf, unitCostOf } from '../protocol/money.js'
import { breachOf, isChanging, type Offer, offerSchema } from '../protocol/offer.js'
import { secondsOf } from '../protocol/wire.js'
import type { Settings } from './settings.js'

/** An offer as an exchange sent it. */
export interface Listing {
  readonly exchange: string
  readonly offer: unknown
}

export interface Choice {
  readonly exchange: string
  readonly offer: Offer
  readonly price: bigint
}

/** @throws InputError that says why the offer is of no use. */
function choiceOf(
  { exchange, offer: sent }: Listing,
  { currency, requester, canPay }: Settings,
): Choice {
  const offer = parse(offerSchema, sent, 'offer')
  const { pricing, expires_at } = offer
  if (!offer.signature) throw new InputError('one is not signed')
  if (offer.ext_critical?.length) throw new InputError('one has an unknown critical extension')
  if (expires_at && secondsOf(expires_at) <= unixNow()) throw new InputError('one has expired')
  if (offer.delivery_method === 'DELIVERY_METHOD_STREAMING') throw new InputError('one is a stream')
  const breach = breachOf(offer.restrictions, { ...requester, uses: requester.intendedUse })
  if (breach) throw new InputError(`one is restricted: ${breach}`)
  const price = priceOf(pricing, currency)
  if (price > 0n && pricing.currency !== currency.symbol)
    throw new InputError(`one is in ${quote(pricing.currency ?? '')}`)
  if (price > 0n && !canPay)
    throw new InputError('one has a price, and the client has no agent to pay it')
  return { exchange, offer, price }
}

/** Lower is better. An exchange is preferred by where it is reached, not by what it calls itself. */
function rankOf(
  { exchange, offer, price }: Choice,
  { preferredExchanges: preferred }: Settings,
): bigint[] {
  const place = preferred.findIndex((name) => name === exchange || name === new URL(exchange).host)
  const isSubscription = price === 0n && !!offer.subscription_id
  const unitCost = price === 0n ? 0n : unitCostOf(offer.pricing)
  return [
    isSubscription ? 0n : 1n,
    BigInt(place === -1 ? preferred.length : place),
    unitCost,
    price,
  ]
}

/**
 * The best offer within `maxPerRequest`: a subscription, then a preferred exchange, then the lowest
 * unit cost, then the lowest price.
 *
 * @param absences Why exchanges made no offer. @throws NoUsableOfferError, RefusedError
 */
export function choose(
  listings: readonly Listing[],
  absences: readonly string[],
  settings: Settings,
): Choice {
  const faults = new Set(absences)
  const usable = listings.flatMap((listing) => {
    try {
      const choice = choiceOf(listing, settings)
      return [{ choice, rank: rankOf(choice, settings) }]
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      faults.add(error.message)
      return []
    }
  })
  usable.sort(({ rank: one }, { rank: other }) =>
    Number(
      one.map((value, at) => value - (other[at] ?? 0n)).find((difference) => difference !== 0n) ??
        0n,
    ),
  )
  const [first] = usable
  if (!first)
    throw new NoUsableOfferError(
      `no offer can be taken: ${[...faults].slice(0, 8).join('; ') || 'there are none'}`,
    )
  const { request: limit } = settings.limits
  if (limit === undefined) return first.choice
  const best = usable.find(({ choice }) => choice.price <= limit)
  if (best) return best.choice
  const [cost, most] = [first.choice.price, limit].map((amount) =>
    formatAmount(amount, settings.currency),
  )
  throw new RefusedError('RequestBudgetExceeded', `it costs ${cost}, and maxPerRequest is ${most}`)
}

/** The hash that an offer's content will have, unless it changes. */
export function fixedHashOf({ identity = {} }: Offer): string | undefined {
  return isChanging(identity) ? undefined : sha256Claim(identity.content_hash, identity.hash_method)
}

/** The same for two URLs of one site that are one resource, which a batch then buys once. */
export function resourceKey(url: string, offer: Offer): string {
  const { doi, iptc_guid, canonical_url = url } = offer.identity ?? {}
  const name = fixedHashOf(offer) ?? doi ?? iptc_guid ?? canonical_url
  return JSON.stringify([new URL(url).origin, name])
}
