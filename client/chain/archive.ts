import type { Grant, Totals } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import type { FloatPurchase, Revocation } from '../core/statement.js'

export interface Progress {
  readonly reading: 'receipts' | 'purchases'
  readonly found: number
  /** Known only for receipts. */
  readonly total?: number
}

/** As of one block or slot. The lists are oldest first. */
export interface History {
  readonly totals: Totals
  readonly receipts: readonly Receipt[]
  readonly revocation?: Revocation
  readonly purchases: readonly FloatPurchase[]
}

/** A node's record of the past. */
export interface Archive {
  /**
   * All that happened under a grant, with the receipts checked against its head.
   *
   * @param grant With its terms, which a reclaimed grant no longer has on the chain.
   * @param onProgress Called after each page, even an empty one.
   * @throws UnreachableError if the node's history lacks a receipt or the revocation.
   */
  history(
    grant: Pick<Grant, 'id' | 'terms'>,
    onProgress: (progress: Progress) => void,
  ): Promise<History>
  /** The purchases from a grant's float from the time `since` on, oldest first. */
  purchasesSince(grant: Pick<Grant, 'id' | 'terms'>, since: number): Promise<FloatPurchase[]>
  /** Whether the node's chain holds a transaction that succeeded. */
  holds(transaction: string): Promise<boolean>
}
