import { sha256 } from '@noble/hashes/sha2.js'
import { concatBytes, utf8ToBytes } from '@noble/hashes/utils.js'
import type { Chain, SignOptions } from '../chain/chain.js'
import { findAttestor } from '../chain/evidence.js'
import { canonicalPayment } from '../chain/payment.js'
import { type Hex, randomHex, toHex } from '../core/bytes.js'
import { DeniedError, ValidationRequiredError } from '../core/denied.js'
import type { Payment } from '../core/grant.js'
import { type GrantFile, payeeTreeOf } from '../core/grant-file.js'
import type { PayeeTree } from '../core/payees.js'
import { type Receipt, sameFacts } from '../core/receipt.js'
import type { Journal, JournalEntry } from './journal.js'

export interface PaymentRequest {
  readonly payee: string
  /** In the token's smallest unit. */
  readonly amount: bigint
  /** 32 bytes that no other payment under the grant has. Random by default. */
  readonly reference?: Hex
  /** On whose attestation to rely. By default, the best of those that the grant accepts. */
  readonly attestor?: string
}

/** What the agent's own node shows of a payment. */
export type Outcome =
  | { readonly status: 'settled'; readonly receipt: Receipt }
  | { readonly status: 'pending' | 'lapsed' }

/** Signs for purchases so that, whatever fails or is retried, each is paid at most once. */
export class Payer<Signer> {
  readonly #signer: Signer
  readonly #payees?: PayeeTree

  constructor(
    readonly chain: Chain<Signer>,
    signer: Signer,
    readonly grant: GrantFile,
    readonly journal: Journal,
  ) {
    this.#signer = signer
    this.#payees = payeeTreeOf(grant)
  }

  async payment({
    payee,
    amount,
    reference = randomHex(32),
    attestor,
  }: PaymentRequest): Promise<Payment> {
    const proof = this.#payees?.proof(payee) ?? []
    return canonicalPayment(this.chain.network, {
      grant: this.grant.id,
      payee,
      amount,
      reference,
      proof,
      attestor: attestor ?? (await findAttestor(this.chain, this.grant.terms, payee)),
    })
  }

  purchaseOf(description: readonly string[], body: Uint8Array = new Uint8Array()): Hex {
    return toHex(
      sha256(concatBytes(utf8ToBytes(JSON.stringify([this.grant.id, ...description])), body)),
    )
  }

  /** @throws DeniedError, ValidationRequiredError */
  async demandAllowed(payment: Payment): Promise<void> {
    const decision = await this.chain.check(payment)
    if (decision.kind === 'deny') throw new DeniedError(decision, this.grant.token)
    if (decision.kind === 'require-validation')
      throw new ValidationRequiredError(decision.capability, payment.payee)
  }

  /**
   * The payment for a purchase, held in the journal: that of an earlier attempt, unless it has
   * lapsed, or else a new one. The caller removes or releases it.
   */
  async begin(
    purchase: Hex,
    request: PaymentRequest,
    options: SignOptions,
  ): Promise<{ entry: JournalEntry; outcome: Outcome }> {
    const earlier = await this.journal.claim(purchase)
    try {
      const outcome = earlier && (await this.outcome(earlier))
      if (earlier && outcome && outcome.status !== 'lapsed') return { entry: earlier, outcome }

      const payment = await this.payment({
        ...request,
        reference: earlier?.payment.reference ?? request.reference,
      })
      const [{ count, spent, head }] = await Promise.all([
        this.chain.grant(payment.grant),
        this.demandAllowed(payment),
      ])
      const signed = await this.chain.signPayment(this.#signer, payment, {
        ...options,
        replaces: earlier,
      })
      const entry = { ...signed, purchase, after: earlier?.after ?? { count, spent, head } }
      await this.journal.hold(entry)
      return { entry, outcome: { status: 'pending' } }
    } catch (error) {
      if (earlier) await this.journal.release(earlier)
      throw error
    }
  }

  async outcome(entry: JournalEntry): Promise<Outcome> {
    // In this order: a payment could settle between a search and a later look at the time.
    const lapsed = await this.chain.hasLapsed(entry)
    const receipts = await this.chain.receipts(entry.payment.grant, entry.after)
    const receipt = receipts.find((candidate) => sameFacts(candidate, entry.payment))
    if (receipt) return { status: 'settled', receipt }
    return { status: lapsed ? 'lapsed' : 'pending' }
  }

  /** The receipt, if the node shows one. If the node cannot say, the payment stays pending. */
  async receiptOf(entry: JournalEntry): Promise<Receipt | undefined> {
    const outcome = await this.outcome(entry).catch(() => undefined)
    return outcome?.status === 'settled' ? outcome.receipt : undefined
  }
}
