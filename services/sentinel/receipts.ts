import type { Chain } from '../../client/chain/chain.js'
import { UnreachableError } from '../../client/core/errors.js'
import type { Grant, Totals } from '../../client/core/grant.js'
import type { GrantStore } from './store.js'
import type { Cursor, Movement } from './types.js'

/** How many receipts back to look for the place where two histories part. */
const DEPTHS = [0, 16, 256, Number.POSITIVE_INFINITY]

export interface Difference {
  readonly added: readonly Movement[]
  readonly removed: readonly Movement[]
}

export const NO_DIFFERENCE: Difference = { added: [], removed: [] }

/** The receipts that lead from `after` to the very reading `grant`, though the chain has gone on. */
async function receiptsBetween(chain: Chain, after: Totals, grant: Grant): Promise<Movement[]> {
  const all = after.count < grant.count ? await chain.receipts(grant.id, after) : []
  const receipts = all.filter(({ count }) => count <= grant.count)
  if ((receipts.at(-1) ?? after).head !== grant.head) {
    throw new UnreachableError("the node's receipts do not lead to the grant's head")
  }
  return receipts.map(({ kind, time, payee, amount, transaction, reference, ...rest }) => {
    const totals = { count: rest.count, spent: rest.spent, head: rest.head }
    return { id: totals.head, kind, time, payee, amount, transaction, reference, totals }
  })
}

/**
 * How a reading's history differs from the stored one. Nothing counts as removed until another
 * history has been checked against the head, so a node that lacks logs only causes an error.
 */
export async function compareReceipts(
  chain: Chain,
  store: GrantStore,
  { base, totals }: Cursor,
  grant: Grant,
): Promise<Difference> {
  if (grant.head === totals.head) return NO_DIFFERENCE
  const shared = Math.min(grant.count, totals.count)
  let failure: unknown
  for (const place of new Set(DEPTHS.map((depth) => Math.max(shared - depth, base.count)))) {
    const stored = await store.receiptsFrom(place)
    const after = (place > base.count && stored.shift()?.totals) || base
    try {
      const read = await receiptsBetween(chain, after, grant)
      // A head covers all before it, so the two agree up to some place and nowhere after.
      return {
        added: read.filter(({ id }, index) => id !== stored[index]?.id),
        removed: stored.filter(({ id }, index) => id !== read[index]?.id),
      }
    } catch (error) {
      if (!(error instanceof UnreachableError)) throw error
      failure ??= error
    }
  }
  throw failure
}
