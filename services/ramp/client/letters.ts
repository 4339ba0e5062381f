import { randomUUID } from 'node:crypto'
import { unixNow } from '../../../client/chain/clock.js'
import { InputError } from '../../../client/core/errors.js'
import { formatTime } from '../../../client/core/time.js'
import { parse } from '../../../client/core/wire.js'
import { VERSION } from '../protocol/wire.js'
import { type Letter, letterSchema } from './outbox.js'
import type { Settings } from './settings.js'
import type { Complaint, Transaction, Usage } from './types.js'

/** For a report or a dispute. @throws InputError */
export function letterOf(
  { requester }: Settings,
  sale: Partial<Transaction>,
  usage: Usage,
  complaint?: Complaint,
): Letter {
  if (!sale.transactionId)
    throw new InputError('this content needed no licence, so it has no transaction')
  const about = { ver: VERSION, transaction_id: sale.transactionId, billing_id: sale.billingId }
  const report = {
    ...about,
    id: randomUUID(),
    timestamp: formatTime(unixNow()),
    usage: {
      function: requester.intendedUse,
      subfn: usage.subfunctions,
      consumed_quantity: usage.quantity ?? sale.estimatedQuantity ?? 1,
      consumed_unit: sale.unit,
      displayed_to_user: usage.displayedToUser,
      citation_included: usage.citationIncluded,
    },
    assets: [{ uri: sale.url }],
  }
  const dispute = complaint && {
    ...about,
    id: randomUUID(),
    reason: `DISPUTE_REASON_${complaint.reason}`,
    description: complaint.description,
    received_content_hash: complaint.contentHash,
    received_hash_method: complaint.contentHash && 'sha256',
  }
  const { exchange, reportDue: due, paymentId } = sale
  return parse(
    letterSchema,
    { exchange, due, report, dispute, paymentId },
    complaint ? 'dispute' : 'report',
  )
}
