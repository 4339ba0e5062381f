// What each item of a transaction comes to: terms to sell on, or a denial.

import { randomUUID } from 'node:crypto'
import { unixNow } from '../../../client/chain/clock.js'
import { WEEK } from '../../../client/core/time.js'
import { priceOf } from '../protocol/money.js'
import type { Desk } from './desk.js'
import { hasExpired } from './licenses.js'
import { type Obstacle, obstacleTo, subscriptionOf, type Terms, termsOf } from './offers.js'
import type { License } from './options.js'

export interface Item {
  readonly offer_id: string
  readonly offer_signature: string
}

export interface Sold {
  readonly offerId: string
  readonly transactionId: string
  readonly provider: string
  readonly terms: Terms
  readonly price: bigint
}

export type Line = Sold | { readonly offerId: string; readonly denial: string }

const DENIALS: Readonly<Record<Obstacle, string>> = {
  FUNCTION_PROHIBITED: 'FUNCTION_PROHIBITED',
  GEO_RESTRICTED: 'GEO_RESTRICTED',
  SCOPE_INSUFFICIENT: 'SCOPE_INSUFFICIENT',
  USER_CATEGORY_PROHIBITED: 'INVALID_LICENSE',
  NOT_AUTHORIZED: 'INVALID_LICENSE',
  TEMPORARILY_UNAVAILABLE: 'CONTENT_UNAVAILABLE',
}

export function soldOf(lines: readonly Line[]): Sold[] {
  return lines.filter((line) => 'terms' in line)
}

export function totalOf(lines: readonly Line[]): bigint {
  return soldOf(lines).reduce((sum, { price }) => sum + price, 0n)
}

async function standingOf(
  { store, settings }: Desk,
  license: License,
): Promise<string | undefined> {
  if (hasExpired(license)) return 'EXPIRED_LICENSE'
  const overdue = await store.query
    .selectFrom('ramp_sales')
    .select('id')
    .where('license', '=', license.id)
    .where('reported_at', 'is', null)
    .where('report_due_at', '<', unixNow())
    .where('report_due_at', '>', unixNow() - WEEK)
    .limit(settings.overdueReports + 1)
    .execute()
  return overdue.length > settings.overdueReports ? 'REPORTING_OVERDUE' : undefined
}

async function lineOf(
  desk: Desk,
  item: Item,
  license: License,
  uses: readonly string[],
): Promise<Line> {
  const { offer_id: offerId } = item
  const terms = await termsOf(desk, offerId, item.offer_signature, license)
  if (!terms) return { offerId, denial: 'SIGNATURE_INVALID' }
  if (terms.exp <= unixNow()) return { offerId, denial: 'OFFER_EXPIRED' }
  const resource = desk.catalogue.resources.get(terms.uri)
  // Content that has been revised since the offer would only be disputed.
  if (!resource || resource.identity.content_hash !== terms.identity.content_hash) {
    return { offerId, denial: 'CONTENT_UNAVAILABLE' }
  }
  const obstacle = await obstacleTo(desk, resource, license, uses)
  if (obstacle) return { offerId, denial: DENIALS[obstacle] }
  if (terms.subscription_id && !subscriptionOf(license, resource))
    return { offerId, denial: 'INVALID_LICENSE' }
  const price = priceOf(terms.pricing, desk.currency)
  return {
    offerId,
    transactionId: `txn-${randomUUID()}`,
    provider: resource.provider.domain,
    terms,
    price,
  }
}

export async function linesOf(
  desk: Desk,
  items: readonly Item[],
  license: License,
  uses: readonly string[],
): Promise<Line[]> {
  const denial = await standingOf(desk, license)
  if (denial) return items.map(({ offer_id }) => ({ offerId: offer_id, denial }))
  return Promise.all(items.map((item) => lineOf(desk, item, license, uses)))
}
