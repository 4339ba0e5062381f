// Offers are not stored: each carries its own terms, signed.

import { randomUUID } from 'node:crypto'
import { CompactSign, compactVerify } from 'jose'
import { unixNow } from '../../../client/chain/clock.js'
import { InputError } from '../../../client/core/errors.js'
import { formatTime } from '../../../client/core/time.js'
import type { DiscoverRequest } from '../protocol/messages.js'
import {
  type Breach,
  breachOf,
  type Identity,
  type Offer,
  type Pricing,
} from '../protocol/offer.js'
import { sha256Hex } from '../protocol/signed-url.js'
import { VERSION } from '../protocol/wire.js'
import type { Resource } from './catalogue.js'
import type { Desk } from './desk.js'
import { secretOf } from './domains.js'
import { hasExpired } from './licenses.js'
import type { License } from './options.js'

const TYPE = 'ramp-offer+json'

export const DELIVERY = 'DELIVERY_METHOD_INSTRUCTIONS'

/** The payload of an offer's signature. */
export interface Terms {
  readonly offer_id: string
  readonly package_id: string
  readonly uri: string
  readonly title: string
  /** The exchange that made it, and the hash of the licence that it was made to. */
  readonly iss: string
  readonly sub: string
  readonly exp: number
  readonly pricing: Pricing
  readonly identity: Identity
  readonly subscription_id?: string
}

export type Obstacle = Breach | 'SCOPE_INSUFFICIENT' | 'NOT_AUTHORIZED' | 'TEMPORARILY_UNAVAILABLE'

export function subscriptionOf(
  { subscriptions }: License,
  { provider }: Resource,
): string | undefined {
  return Object.hasOwn(subscriptions, provider.domain) ? subscriptions[provider.domain] : undefined
}

export function obligationOf({ settings }: Desk): NonNullable<Offer['reporting']> {
  return {
    required: true,
    window: `${settings.reportSeconds}s`,
    required_fields: ['transaction_id', 'function', 'consumed_quantity'],
  }
}

/** Why a licence cannot have a resource now. It is asked at the offer, and again at the sale. */
export async function obstacleTo(
  desk: Desk,
  resource: Resource,
  license: License,
  uses: readonly string[],
): Promise<Obstacle | undefined> {
  if (!resource.scopes.every((scope) => license.scopes.includes(scope))) return 'SCOPE_INSUFFICIENT'
  const needsSubscription = resource.pricing.model === 'PRICING_MODEL_SUBSCRIPTION'
  if (hasExpired(license) || (needsSubscription && !subscriptionOf(license, resource)))
    return 'NOT_AUTHORIZED'
  const breach = breachOf(resource.restrictions, { ...license, uses })
  if (breach) return breach
  return (await secretOf(desk, resource.provider.domain))?.isCurrent
    ? undefined
    : 'TEMPORARILY_UNAVAILABLE'
}

async function offerOf(desk: Desk, resource: Resource, license: License): Promise<Offer> {
  const { uri, title, identity, restrictions, attestations } = resource
  const subscription_id = subscriptionOf(license, resource)
  const pricing = subscription_id
    ? { ...resource.pricing, model: 'PRICING_MODEL_SUBSCRIPTION', rate: 0, unit_cost: 0 }
    : resource.pricing
  const shared = { offer_id: `offer-${randomUUID()}`, title, pricing, identity, subscription_id }
  const terms: Terms = {
    ...shared,
    package_id: sha256Hex(uri).slice(0, 32),
    uri,
    iss: desk.settings.domain,
    sub: sha256Hex(license.id),
    exp: unixNow() + desk.settings.offerSeconds,
  }
  const signature = await new CompactSign(Buffer.from(JSON.stringify(terms)))
    .setProtectedHeader({ alg: 'EdDSA', typ: TYPE, kid: desk.key.id })
    .sign(desk.key.secret)
  return {
    ...shared,
    expires_at: formatTime(terms.exp),
    delivery_method: DELIVERY,
    reporting: obligationOf(desk),
    restrictions,
    attestations,
    signature,
    signature_algorithm: 'EdDSA',
  }
}

/** The terms, expired or not, if this exchange made this offer to this licence. */
export async function termsOf(
  desk: Desk,
  id: string,
  signature: string,
  license: License,
): Promise<Terms | undefined> {
  const signed = await compactVerify(signature, desk.key.public, { algorithms: ['EdDSA'] }).catch(
    () => undefined,
  )
  if (signed?.protectedHeader.typ !== TYPE) return undefined
  const terms: Terms = JSON.parse(Buffer.from(signed.payload).toString())
  const isTheirs = terms.iss === desk.settings.domain && terms.sub === sha256Hex(license.id)
  return isTheirs && terms.offer_id === id ? terms : undefined
}

export async function discover(
  desk: Desk,
  request: DiscoverRequest,
  license: License,
): Promise<object> {
  const { uris, intended_use } = request.requester
  if (uris.length === 0) throw new InputError('invalid request: requester.uris is empty')
  const groupOf = async (
    uri: string,
  ): Promise<{ uri: string; offers: Offer[]; absence_reason?: string }> => {
    const absent = (reason: string) => ({
      uri,
      offers: [],
      absence_reason: `OFFER_ABSENCE_REASON_${reason}`,
    })
    if (request.ext_critical.length > 0) return absent('UNKNOWN_CRITICAL_EXTENSION')
    const resource = desk.catalogue.resources.get(new URL(uri).href)
    if (!resource) return absent('NOT_IN_CATALOG')
    const obstacle = await obstacleTo(desk, resource, license, intended_use)
    return obstacle ? absent(obstacle) : { uri, offers: [await offerOf(desk, resource, license)] }
  }
  const groups = await Promise.all(uris.map(groupOf))
  // One URI is answered in `offers`, which has no room for why there are none.
  const offers = groups.length === 1 ? (groups[0]?.offers ?? []) : []
  const found = offers.length > 0 ? { offers } : { offer_groups: groups }
  return { ver: VERSION, id: request.id, exchange: desk.settings.domain, ...found }
}
