// The requests and responses of ramp.v1.ExchangeService.

import { z } from 'zod'
import { hash } from '../../../client/core/wire.js'
import { money, obligationSchema } from './offer.js'
import { domain, httpUrl, label, labels, quantity, timestamp, VERSION } from './wire.js'

export const SERVICE = 'ramp.v1.ExchangeService'

/** The most URIs in a query, and items in a transaction. */
export const MAX_BATCH = 50

const DISPUTE_REASONS = [
  'CONTENT_MISMATCH',
  'DELIVERY_FAILED',
  'WRONG_CONTENT',
  'EXPIRED_BEFORE_FETCH',
  'INCOMPLETE_CONTENT',
] as const

export type DisputeReason = (typeof DISPUTE_REASONS)[number]

const critical = z.array(label).max(0, 'no critical extension is known here').optional()
const text = z.string().max(2_048)
const flag = z.boolean().default(false)

const envelope = z.object({ ver: z.literal(VERSION), id: label, ext_critical: critical })

const requester = z.object({
  id: label,
  license_id: label.optional(),
  uris: z.array(httpUrl).max(MAX_BATCH).default([]),
  intended_use: labels,
  delegation: z.never('a delegation is not accepted: spend under a grant').optional(),
  ext_critical: critical,
})

export const discoverRequest = envelope.extend({ requester, ext_critical: labels })

/** Offers are read one by one, so that a malformed one does not sink the others. */
const offers = z.array(z.unknown()).max(64).default([])

export const discoverResponse = z.object({
  exchange: label.optional(),
  offers,
  offer_groups: z
    .array(z.object({ uri: text, offers, absence_reason: label.optional() }))
    .default([]),
  ext_critical: critical,
})

const item = z.object({ offer_id: label, offer_signature: z.string().max(8_192) })

export const executeRequest = envelope
  .extend({ requester, ...item.partial().shape, items: z.array(item).max(MAX_BATCH).default([]) })
  .refine(
    ({ offer_id, items }) => (offer_id === undefined) !== (items.length === 0),
    'expected offer_id and offer_signature, or items',
  )

const cost = z.object({
  amount: money.default(0),
  currency: label.optional(),
  unit_cost: money.optional(),
})

const sale = z.object({
  offer_id: label.optional(),
  transaction_id: label.optional(),
  billing_id: label.optional(),
  resource_title: text.optional(),
  cost: cost.optional(),
  delivery_method: label.optional(),
  reporting_obligation: obligationSchema.optional(),
  expires_at: timestamp.optional(),
  agent_identity_hash: label.optional(),
  subscription_id: label.optional(),
  denial_reason: label.optional(),
  retrieval_endpoint: z.string().max(8_192).optional(),
  package: z
    .object({ retrieval: z.object({ endpoint: z.string().max(8_192) }).optional() })
    .optional(),
})

/** The x402 payment of a whole transaction. */
const paymentNote = z.object({
  id: hash.optional(),
  transaction: label,
  reference: hash.optional(),
})

export const executeResponse = sale.extend({
  items: z.array(sale).max(MAX_BATCH).default([]),
  total_cost: cost.optional(),
  ext: z.object({ grantgate_payment: paymentNote.optional() }).optional(),
})

export const reportRequest = envelope.extend({
  transaction_id: label,
  billing_id: label,
  timestamp,
  usage: z.object({
    function: labels,
    subfn: labels,
    consumed_quantity: quantity.default(0),
    consumed_unit: label.optional(),
    displayed_to_user: z.boolean().optional(),
    citation_included: z.boolean().optional(),
  }),
  assets: z
    .array(z.object({ uri: httpUrl, title: text.optional() }))
    .max(MAX_BATCH)
    .default([]),
})

export const reportResponse = z.object({
  accepted: flag,
  report_id: label.optional(),
  rejection_reason: text.optional(),
})

export const disputeRequest = envelope.extend({
  transaction_id: label,
  billing_id: label,
  report_id: label,
  reason: z.enum(DISPUTE_REASONS.map((reason) => `DISPUTE_REASON_${reason}` as const)),
  description: text.optional(),
  received_content_hash: label.optional(),
  received_hash_method: label.optional(),
})

export const disputeResponse = z.object({
  accepted: flag,
  dispute_id: label.optional(),
  status: label.optional(),
  resolution: label.optional(),
  rejection_reason: text.optional(),
  ext: z.object({ retrieval_endpoint: z.string().max(8_192).optional() }).optional(),
})

export const challengeRequest = z.object({ domain, ext_critical: critical })

export const confirmRequest = challengeRequest.extend({
  token: label,
  signing_key: z.string().max(4_096).optional(),
  cdn_type: label.optional(),
})

export type Sale = z.output<typeof sale>
export type PaymentNote = z.output<typeof paymentNote>
export type DiscoverRequest = z.output<typeof discoverRequest>
export type ExecuteRequest = z.output<typeof executeRequest>
export type ExecuteResponse = z.output<typeof executeResponse>
export type ReportRequest = z.output<typeof reportRequest>
export type ReportResponse = z.output<typeof reportResponse>
export type DisputeRequest = z.output<typeof disputeRequest>
export type DisputeResponse = z.output<typeof disputeResponse>
export type ConfirmRequest = z.output<typeof confirmRequest>
