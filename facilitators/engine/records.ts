import type { Hex } from '../../client/core/bytes.js'
import { fromColumn } from '../storage/json.js'
import { failureOf, type Jobs, receiptOf } from './jobs.js'
import type { Facts } from './match.js'
import type { JobRow } from './schema.js'
import type { PaymentRecord } from './types.js'

/** Only a payment's job has an id that starts so. */
export const PAYMENT_PREFIX = '0x'

export function ratingId(type: 'feedback' | 'dispute', payment: Hex): string {
  return `${type}:${payment}`
}

function noteOf<Note>(job?: JobRow): Note | undefined {
  if (job?.status !== 'settled') return undefined
  return { ...fromColumn<Note>(job.facts), ...(job.hash && { transaction: job.hash }) }
}

export async function recordOf(jobs: Jobs, spelling: Hex): Promise<PaymentRecord | undefined> {
  const id = spelling.toLowerCase() as Hex
  if (!id.startsWith(PAYMENT_PREFIX)) return undefined
  const [job, feedback, dispute] = await Promise.all(
    [id, ratingId('feedback', id), ratingId('dispute', id)].map((each) => jobs.find(each)),
  )
  return (
    job && {
      id,
      ...fromColumn<Facts>(job.facts),
      status: job.status,
      transaction: job.hash ?? undefined,
      receipt: receiptOf(job),
      reason: failureOf(job)?.reason,
      feedback: noteOf(feedback),
      dispute: noteOf(dispute),
    }
  )
}
