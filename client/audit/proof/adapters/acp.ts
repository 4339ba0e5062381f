import { unchecked } from '../../findings.js'
import { describePaid } from '../paid.js'
import type { Adapter } from './adapter.js'

/** What was charged is unknown, so bounds are held against the most that could have been. */
export const readAcp: Adapter<'acp'> = async ({ currency, maxAmount, merchant }) => {
  const paid = { amount: BigInt(maxAmount), asset: currency, payee: merchant }
  const finding = unchecked(
    `an ACP token for up to ${describePaid(paid)}: a permission to charge that nobody signs, and no evidence of payment`,
  )
  return { paid, finding }
}
