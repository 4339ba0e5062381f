import { UnreachableError } from '../core/errors.js'
import type { Family } from '../core/family.js'
import type { Grant, Totals } from '../core/grant.js'
import { type Entry, firstTotals, nextTotals, type Receipt } from '../core/receipt.js'

/** A payment found in a node's history. Its totals are missing where the logs were cut short. */
export interface Found extends Entry {
  readonly transaction: string
  readonly totals?: Totals
}

/**
 * Reads a grant's history backwards until it holds every receipt since `after`. Then recomputes
 * the totals forwards, which must end at the grant's own.
 *
 * @param history The grant's payments, newest first, starting with the last that `grant` counts.
 */
export async function collectReceipts(
  family: Family,
  grant: Pick<Grant, 'id' | 'termsHash' | keyof Totals>,
  after: Totals | undefined,
  history: AsyncIterable<Found> | Iterable<Found>,
  onFound?: (found: number) => void,
): Promise<Receipt[]> {
  let totals = after ?? firstTotals(family, grant.id, grant.termsHash)
  const wanted = grant.count - totals.count
  const newer: Found[] = []
  for await (const found of wanted > 0 ? history : []) {
    newer.push(found)
    onFound?.(newer.length)
    if (newer.length === wanted) break
  }

  const receipts = newer.reverse().map(({ totals: _logged, ...entry }) => {
    totals = nextTotals(family, totals, entry)
    return { grant: grant.id, ...entry, ...totals }
  })
  if (totals.head !== grant.head || totals.count !== grant.count || totals.spent !== grant.spent) {
    throw new UnreachableError(
      `the node's history of grant ${grant.id} does not add up to the grant's head: it lags or was pruned`,
    )
  }
  return receipts
}
