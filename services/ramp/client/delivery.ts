// From a sale to its content: fetched, checked, reported, and disputed if it is wrong.

import { unixNow } from '../../../client/chain/clock.js'
import { UnreachableError } from '../../../client/core/errors.js'
import type { Sale } from '../protocol/messages.js'
import { sha256Hex } from '../protocol/signed-url.js'
import { secondsOf } from '../protocol/wire.js'
import { Attestations } from './attestations.js'
import { asError, DeliveryError } from './errors.js'
import { letterOf } from './letters.js'
import type { Line } from './order.js'
import type { Executed } from './orders.js'
import type { Outbox, Reply } from './outbox.js'
import type { Settings } from './settings.js'
import { type Content, mayFollow, type Transport } from './transport.js'
import type { Complaint, DisputeResult, FetchResult, Transaction, Usage } from './types.js'

/** One line of an order that the exchange has sold. */
export interface Parcel {
  readonly url: string
  readonly exchange: string
  readonly line: Line
  readonly sale: Sale
  readonly executed: Executed
  /** Ends the purchase: fetching its URL again then pays again. */
  finish(): Promise<void>
}

/** Content that cost nothing and owes no report. */
export function openResult(url: string, content: Content, { currency }: Settings): FetchResult {
  return {
    url,
    ...content,
    content: new TextDecoder().decode(content.bytes),
    contentHash: `sha256:${sha256Hex(content.bytes)}`,
    cost: { amount: 0n, currency: currency.symbol },
    attestations: [],
    reportId: Promise.resolve(undefined),
    receipt: async () => undefined,
  }
}

function transactionOf({ url, exchange, line, sale, executed }: Parcel): Transaction {
  const { transaction_id, billing_id } = sale
  if (!transaction_id || !billing_id)
    throw new UnreachableError("the exchange's answer names no transaction")
  const window = (sale.reporting_obligation ?? line.offer.reporting)?.window
  return {
    url,
    exchange,
    transactionId: transaction_id,
    billingId: billing_id,
    reportDue: window ? unixNow() + Number.parseInt(window, 10) : undefined,
    estimatedQuantity: line.offer.pricing.estimated_quantity,
    unit: line.offer.pricing.unit,
    paymentId: line.price > 0n ? executed.payment?.id : undefined,
  }
}

export class Delivery {
  readonly #attestations: Attestations

  constructor(
    private readonly transport: Transport,
    private readonly outbox: Outbox,
    private readonly settings: Settings,
    private readonly onError: (error: unknown) => void,
  ) {
    this.#attestations = new Attestations(transport, settings)
  }

  /** @throws DeliveryError */
  async collect(parcel: Parcel): Promise<FetchResult> {
    const { settings } = this
    const { url, line, sale } = parcel
    const transaction = transactionOf(parcel)
    const { content, dispute: redelivery } = await this.#receive(parcel, transaction)
    const result = openResult(url, content, settings)
    const { contentHash } = result
    const { offer } = line
    const attestationResult = settings.verifyAttestations
      ? await this.#attestations.check(url, offer, contentHash)
      : undefined

    const isWrong = attestationResult?.content === 'mismatch'
    const complaint: Complaint | undefined =
      isWrong && settings.autoDispute ? { reason: 'CONTENT_MISMATCH', contentHash } : undefined
    const isOwed = complaint || settings.autoReport
    const posted = isOwed
      ? await this.#post(transaction, isWrong ? { quantity: 0 } : {}, complaint)
      : undefined
    await parcel.finish()
    return {
      ...result,
      ...transaction,
      cost: { ...result.cost, amount: line.price },
      subscriptionId: sale.subscription_id ?? offer.subscription_id,
      identity: offer.identity,
      attestations: offer.attestations,
      attestationResult,
      reportId: posted?.reply.then((reply) => reply?.reportId) ?? result.reportId,
      dispute: complaint ? (await posted?.reply)?.dispute : redelivery,
      receipt: line.price > 0n ? parcel.executed.receipt : result.receipt,
    }
  }

  async #receive(
    parcel: Parcel,
    transaction: Transaction,
  ): Promise<{ content: Content; dispute?: DisputeResult }> {
    const { url, sale } = parcel
    const first = await this.#download(
      sale.retrieval_endpoint ?? sale.package?.retrieval?.endpoint,
      url,
    )
    if (typeof first !== 'string') return { content: first }

    const hasExpired = sale.expires_at !== undefined && secondsOf(sale.expires_at) <= unixNow()
    let dispute: DisputeResult | undefined
    if (this.settings.autoDispute) {
      const reason = hasExpired ? 'EXPIRED_BEFORE_FETCH' : 'DELIVERY_FAILED'
      const { reply } = await this.#post(
        transaction,
        { quantity: 0 },
        { reason, description: first },
      )
      dispute = (await reply)?.dispute
      const second = await this.#download(dispute?.retrievalUrl, url)
      if (typeof second !== 'string') return { content: second, dispute }
    }
    if (!hasExpired)
      throw new DeliveryError(transaction, `${first}; fetching it again costs nothing`, dispute)
    // The exchange's word that a URL has expired does not end a purchase that was paid for.
    const isFree = parcel.line.price === 0n
    if (isFree) await parcel.finish()
    const next = isFree ? 'fetching it again starts afresh' : 'forget(url) gives the purchase up'
    throw new DeliveryError(transaction, `${first}; its URL has expired, and ${next}`, dispute)
  }

  /** @returns The content, or why there is none. */
  async #download(signedUrl: string | undefined, wanted: string): Promise<Content | string> {
    if (!signedUrl || !mayFollow(signedUrl, wanted))
      return 'the exchange gave no URL that may be followed'
    try {
      const answer = await this.transport.getContent(signedUrl, true)
      return answer instanceof Response ? `the site answered with status ${answer.status}` : answer
    } catch (error) {
      return asError(error).message
    }
  }

  async #post(
    transaction: Transaction,
    usage: Usage,
    complaint?: Complaint,
  ): Promise<{ reply: Promise<Reply | undefined> }> {
    const { reply } = await this.outbox.post(letterOf(this.settings, transaction, usage, complaint))
    return { reply: reply.catch((error: unknown) => void this.onError(error)) }
  }
}
