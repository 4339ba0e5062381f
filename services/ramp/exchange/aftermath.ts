// What follows a sale: one usage report, and perhaps one dispute. A repeat gets the first answer.

import { randomUUID } from 'node:crypto'
import { unixNow } from '../../../client/chain/clock.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { fromColumn, toColumn } from '../../../facilitators/storage/json.js'
import { sha256Claim } from '../protocol/attestation.js'
import type {
  DisputeRequest,
  DisputeResponse,
  ReportRequest,
  ReportResponse,
} from '../protocol/messages.js'
import { isChanging } from '../protocol/offer.js'
import type { SignedRequest } from '../protocol/signatures.js'
import type { Desk } from './desk.js'
import { retrievalUrl } from './execute.js'
import type { Terms } from './offers.js'
import type { SaleRow } from './schema.js'

const TOLERANCE_PERCENT = 20n

const WRONG_BILLING = {
  accepted: false,
  rejection_reason: "the billing_id is not the transaction's",
}

interface Filed {
  readonly request: DisputeRequest
  readonly answer: DisputeResponse
}

function findSale(db: Desk['store']['query'], id: string): Promise<SaleRow | undefined> {
  return db.selectFrom('ramp_sales').selectAll().where('id', '=', id).executeTakeFirst()
}

/** These requests name no requester, so the buyer's key must have signed them. */
async function ownSale(desk: Desk, id: string, signed: SignedRequest): Promise<SaleRow> {
  const sale = await findSale(desk.store.query, id)
  if (!sale) throw new HttpError(404, 'not_found', 'there is no such transaction')
  await desk.licenses.authenticate(sale.license, signed)
  return sale
}

/** Changes a sale by its latest state, alone among all instances. @returns It, as changed. */
function amend(
  { store }: Desk,
  sale: SaleRow,
  change: (latest: SaleRow) => Partial<SaleRow> | undefined,
): Promise<SaleRow> {
  return store.exclusive(`ramp:${sale.id}`, async (db) => {
    const latest = (await findSale(db, sale.id)) ?? sale
    const changes = change(latest)
    if (changes) await db.updateTable('ramp_sales').set(changes).where('id', '=', sale.id).execute()
    return { ...latest, ...changes }
  })
}

/** Zero always passes: a buyer that got nothing usable must report before it can dispute. */
function isPlausible(consumed: number, estimate?: number): boolean {
  if (!estimate || consumed === 0) return true
  return BigInt(Math.abs(consumed - estimate)) * 100n <= BigInt(estimate) * TOLERANCE_PERCENT
}

export async function reportUsage(
  desk: Desk,
  report: ReportRequest,
  signed: SignedRequest,
): Promise<ReportResponse> {
  const sale = await ownSale(desk, report.transaction_id, signed)
  if (report.billing_id !== sale.billing_id) return WRONG_BILLING
  const estimate = fromColumn<Terms>(sale.terms).pricing.estimated_quantity
  const consumed = report.usage.consumed_quantity
  if (!sale.consumed && !isPlausible(consumed, estimate)) {
    const rejection_reason = `consumed_quantity is not within ${TOLERANCE_PERCENT}% of ${estimate}`
    return { accepted: false, rejection_reason }
  }
  const now = unixNow()
  const { report_id } = await amend(desk, sale, (latest) => {
    // A report of no use gives way to the one that follows a redelivery.
    if (latest.consumed || latest.consumed === consumed) return undefined
    // A late report is kept, and ends the sale's being overdue, but earns no right to dispute.
    const report_id =
      latest.report_id ?? (now <= latest.report_due_at ? `report-${randomUUID()}` : null)
    return { reported_at: now, consumed, report: toColumn(report), report_id }
  })
  return report_id
    ? { accepted: true, report_id }
    : { accepted: false, rejection_reason: 'the report is late' }
}

/** A buyer's hash proves nothing by itself, so no ruling here gives money back. */
function rulingOn(request: DisputeRequest, sale: SaleRow): [status: string, resolution?: string] {
  const { identity } = fromColumn<Terms>(sale.terms)
  if (request.reason === 'DISPUTE_REASON_WRONG_CONTENT') return ['UNDER_REVIEW', 'INVESTIGATION']
  if (request.reason !== 'DISPUTE_REASON_CONTENT_MISMATCH') {
    // A URL gives what is there now, which an old sale has not paid for.
    const isLate = !sale.dispute && unixNow() > sale.report_due_at
    return isLate ? ['UNDER_REVIEW', 'INVESTIGATION'] : ['AUTO_RESOLVED', 'REDELIVERY']
  }
  const received = sha256Claim(request.received_content_hash, request.received_hash_method)
  if (!received) return ['EVIDENCE_NEEDED']
  if (isChanging(identity) || received === identity.content_hash)
    return ['AUTO_RESOLVED', 'REJECTED']
  return ['UNDER_REVIEW', 'INVESTIGATION']
}

export async function dispute(
  desk: Desk,
  request: DisputeRequest,
  signed: SignedRequest,
): Promise<DisputeResponse> {
  const sale = await ownSale(desk, request.transaction_id, signed)
  if (request.billing_id !== sale.billing_id) return WRONG_BILLING
  if (request.report_id !== sale.report_id) {
    return {
      accepted: false,
      rejection_reason: "the report_id is not that of the transaction's usage report",
    }
  }
  const [status, resolution] = rulingOn(request, sale)
  const expires = unixNow() + desk.settings.urlSeconds
  const ruling: DisputeResponse = {
    accepted: true,
    dispute_id: `dispute-${randomUUID()}`,
    status: `DISPUTE_STATUS_${status}`,
    resolution: resolution && `RESOLUTION_TYPE_${resolution}`,
    ext:
      resolution === 'REDELIVERY'
        ? { retrieval_endpoint: await retrievalUrl(desk, sale, `${sale.id}.again`, expires) }
        : undefined,
  }
  const amended = await amend(desk, sale, (latest) => {
    const earlier = latest.dispute ? fromColumn<Filed>(latest.dispute).answer : undefined
    // Evidence that was asked for, or a redelivery that was wrong too, takes the dispute further.
    const isOpen =
      earlier?.status === 'DISPUTE_STATUS_EVIDENCE_NEEDED' || earlier?.ext !== undefined
    if (earlier && !(isOpen && status === 'UNDER_REVIEW')) return undefined
    const answer = { ...ruling, dispute_id: earlier?.dispute_id ?? ruling.dispute_id }
    desk.log.info(
      { transaction: sale.id, reason: request.reason, status: answer.status },
      'disputed',
    )
    return { dispute: toColumn({ request, answer }) }
  })
  return fromColumn<Filed>(amended.dispute ?? '').answer
}
