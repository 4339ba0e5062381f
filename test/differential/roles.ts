// Who takes part in histories, by number.

import { MAX_ATTESTORS } from '../../client/core/conditions.js'
import { MAX_PAYEES } from '../../client/core/payees.js'

/** One more than a list can hold, so that some merchant is always unlisted. */
export const MERCHANTS = MAX_PAYEES + 1

/** One more than a grant can list, so that some attestor is always unaccepted. */
export const ATTESTORS = MAX_ATTESTORS + 1

/**
 * The payments that the named rater has recorded of the first merchants before any history: the
 * fewest for tiers 4, 3 and 2, which no short history would reach.
 */
export const VETERANS: readonly number[] = [250, 50, 10]
