import { sha256 } from '@noble/hashes/sha2.js'
import { concatBytes, utf8ToBytes } from '@noble/hashes/utils.js'
import type { Chain, SignedPayment, SignOptions } from '../chain/chain.js'
import { findAttestor } from '../chain/evidence.js'
import { canonicalPayment } from '../chain/payment.js'
import { type Hex, randomHex, toHex } from '../core/bytes.js'
import type { Decision } from '../core/decision.js'
import { DeniedError, ValidationRequiredError } from '../core/denied.js'
import { canonicalAddress } from '../core/family.js'
import { floatHolder, type Payment } from '../core/grant.js'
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

/** Something that travels with a purchase's payment and is named by its reference, such as an SBA. */
export interface Companion {
  /**
   * Called before each new payment is signed, and not when an earlier one is sent again.
   *
   * @param lapsed The payment that the new one replaces. It did not settle, and no longer can.
   */
  reference(request: PaymentRequest, lapsed?: Payment): Promise<Hex>
  /** Headers for the paid request. Called each time that a payment is about to leave. */
  headers(payment: Payment): Promise<Readonly<Record<string, string>>>
}

export interface Settlement {
  readonly transaction: string
  /** Missing for a purchase from the float. */
  readonly receipt?: Receipt
}

/** What the agent's own node shows of a payment. */
export type Outcome =
  ({ readonly status: 'settled' } & Settlement) | { readonly status: 'pending' | 'lapsed' }

/**
 * One way to pay: it checks a payment, and signs it.
 *
 * @param lapsed An earlier attempt at the same purchase.
 */
export type Route = (
  payment: Payment,
  lapsed?: JournalEntry,
) => Promise<SignedPayment & Pick<JournalEntry, 'fromFloat'>>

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
    const fills =
      this.grant.terms.float &&
      canonicalAddress(this.chain.network, payee) === floatHolder(this.grant)
    return canonicalPayment(this.chain.network, {
      grant: this.grant.id,
      payee,
      amount,
      reference,
      proof,
      attestor:
        attestor ?? (fills ? undefined : await findAttestor(this.chain, this.grant.terms, payee)),
    })
  }

  purchaseOf(description: readonly string[], body: Uint8Array = new Uint8Array()): Hex {
    return toHex(
      sha256(concatBytes(utf8ToBytes(JSON.stringify([this.grant.id, ...description])), body)),
    )
  }

  /** @throws DeniedError, ValidationRequiredError */
  async demandAllowed(payment: Payment): Promise<void> {
    this.demand(await this.chain.check(payment), payment)
  }

  demand(decision: Decision, payment: Payment): void {
    if (decision.kind === 'deny') throw new DeniedError(decision, this.grant.token)
    if (decision.kind === 'require-validation')
      throw new ValidationRequiredError(decision.capability, payment.payee)
  }

  /** Through the gate. */
  direct(options: SignOptions): Route {
    return async (payment, lapsed) => {
      await this.demandAllowed(payment)
      const replaces = lapsed?.fromFloat ? undefined : lapsed
      return this.chain.signPayment(this.#signer, payment, { ...options, replaces })
    }
  }

  /**
   * The payment for a purchase, held in the journal: that of an earlier attempt, unless it has
   * lapsed, or else a new one. The caller removes or releases it.
   */
  async begin(
    purchase: Hex,
    request: PaymentRequest,
    route: Route,
    companion?: Companion,
  ): Promise<{ entry: JournalEntry; outcome: Outcome; isEarlier: boolean }> {
    const earlier = await this.journal.claim(purchase)
    try {
      const outcome = earlier && (await this.outcome(earlier))
      if (earlier && outcome && outcome.status !== 'lapsed')
        return { entry: earlier, outcome, isEarlier: true }

      const reference = companion
        ? await companion.reference(request, earlier?.payment)
        : (earlier?.payment.reference ?? request.reference)
      const payment = await this.payment({ ...request, reference })
      const [{ count, spent, head }, signed] = await Promise.all([
        this.chain.grant(payment.grant),
        route(payment, earlier),
      ])
      const entry = {
        ...signed,
        purchase,
        after: earlier?.after ?? { count, spent, head },
      }
      // First, so that a crash cannot leave one purchase with two entries.
      if (earlier && earlier.payment.reference !== payment.reference)
        await this.journal.remove(earlier)
      await this.journal.hold(entry)
      return { entry, outcome: { status: 'pending' }, isEarlier: false }
    } catch (error) {
      if (earlier) await this.journal.release(earlier)
      throw error
    }
  }

  async outcome(entry: JournalEntry): Promise<Outcome> {
    // In this order: a payment could settle between a search and a later look at the time.
    const lapsed = await this.chain.hasLapsed(entry)
    const settlement = await this.#find(entry)
    return settlement
      ? { status: 'settled', ...settlement }
      : { status: lapsed ? 'lapsed' : 'pending' }
  }

  /** If the node cannot say, the payment stays pending. */
  settlementOf(entry: JournalEntry): Promise<Settlement | undefined> {
    return this.#find(entry).catch(() => undefined)
  }

  async #find(entry: JournalEntry): Promise<Settlement | undefined> {
    if (entry.fromFloat) {
      const transaction = await this.chain.float.find(this.grant, entry)
      return transaction ? { transaction } : undefined
    }
    const receipts = await this.chain.receipts(entry.payment.grant, entry.after)
    const receipt = receipts.find((candidate) => sameFacts(candidate, entry.payment))
    return receipt && { transaction: receipt.transaction, receipt }
  }
}
