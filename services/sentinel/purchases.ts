// Purchases from a float never pass the gate, so no head proves them complete. Each search goes back
// over the last few minutes, which finds what a node's index showed late and what has gone again.

import type { Chain } from '../../client/chain/chain.js'
import { floatHolder, type Grant } from '../../client/core/grant.js'
import { MINUTE } from '../../client/core/time.js'
import { type Difference, NO_DIFFERENCE } from './receipts.js'
import type { GrantStore } from './store.js'
import type { Cursor, Movement } from './types.js'

const OVERLAP = 5 * MINUTE
/** A deposit can hide a purchase from the balance, so an unchanged float is searched too. */
const SEARCH_EVERY = MINUTE

/** Moves `cursor.searched`, unless it fails. */
export async function comparePurchases(
  chain: Chain,
  store: GrantStore,
  cursor: Cursor,
  grant: Grant,
): Promise<Difference> {
  const { filledAt, searched } = cursor
  if (filledAt === undefined) return NO_DIFFERENCE
  const { balance } = await chain.funds(floatHolder(grant), grant.terms.token)
  const mark = `${grant.head} ${balance}`
  if (searched?.mark === mark && grant.asOf < searched.at + SEARCH_EVERY) return NO_DIFFERENCE

  const since = Math.max(filledAt, (searched?.at ?? 0) - OVERLAP)
  const end = grant.revokedAt ?? grant.terms.end
  const places = new Map<string, number>()
  const read = (await chain.archive.purchasesSince(grant, since))
    .filter(({ time }) => time <= end)
    .map((purchase): Movement => {
      const place = places.get(purchase.transaction) ?? 0
      places.set(purchase.transaction, place + 1)
      return { ...purchase, kind: 'purchase', id: `${purchase.transaction} ${place}` }
    })

  // From further back, since a reorganisation can move a purchase to a later block.
  const known = await store.movementsSince(since - OVERLAP)
  const [readIds, knownIds] = [read, known].map((list) => new Set(list.map(({ id }) => id)))
  const removed: Movement[] = []
  for (const movement of known) {
    const { kind, id, time, transaction } = movement
    const isMissing = kind === 'purchase' && time >= since && time < grant.asOf && !readIds?.has(id)
    if (isMissing && !(await chain.archive.holds(transaction))) removed.push(movement)
  }
  cursor.searched = { at: grant.asOf, mark }
  return { added: read.filter(({ id }) => !knownIds?.has(id)), removed }
}
