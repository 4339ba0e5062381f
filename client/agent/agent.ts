import type { SchemeNetworkClient } from '@x402/core/types'
import type { Chain } from '../chain/chain.js'
import { checkGrantFile } from '../chain/grant-file.js'
import type { Relayer } from '../chain/relayer.js'
import type { Hex } from '../core/bytes.js'
import type { Decision } from '../core/decision.js'
import { InputError } from '../core/errors.js'
import { canonicalAddress } from '../core/family.js'
import type { Payment } from '../core/grant.js'
import type { GrantFile } from '../core/grant-file.js'
import type { Receipt } from '../core/receipt.js'
import { facilitatorCourier, payBy, relayerCourier } from './couriers.js'
import { Float } from './float.js'
import { type Journal, type JournalEntry, memoryJournal } from './journal.js'
import { type Outcome, Payer, type PaymentRequest } from './payer.js'
import { type ProofOptions, Proving } from './proving.js'
import { type Purchase, type PurchaseInit, purchase } from './purchase.js'
import { scheme } from './scheme.js'

export interface AgentOptions {
  /** In memory by default. Use `fileJournal` to stay safe from paying twice across a restart. */
  readonly journal?: Journal
  readonly fetch?: typeof fetch
  /** The URL of a Grantgate facilitator that tops up the float. Without it, the agent pays that fee. */
  readonly facilitator?: string
  /** Makes an action proof of each purchase by `fetch` or `purchase`. */
  readonly proofs?: ProofOptions
}

/**
 * Spends under one grant.
 *
 * @example
 * const agent = new Agent(chain, account, parseGrantFile(text))
 * const response = await agent.fetch('http://127.0.0.1:4021/weather')
 */
export class Agent<Signer> {
  /**
   * For a stock client: `new x402Client().register(network, agent.scheme)`. That client does not
   * tell a scheme when a paid request gets no response, so a retry then pays anew. `fetch` does not.
   */
  readonly scheme: SchemeNetworkClient
  readonly #signer: Signer
  readonly #payer: Payer<Signer>
  readonly #float: Float<Signer>
  readonly #send: typeof fetch
  readonly #proving?: Proving

  /** @throws InputError if the grant file is not whole, or is for another chain, gate or key. */
  constructor(
    readonly chain: Chain<Signer>,
    signer: Signer,
    readonly grant: GrantFile,
    options: AgentOptions = {},
  ) {
    const atGate = checkGrantFile(chain, grant)
    const { terms } = grant
    if (chain.addressOf(signer) !== terms.agent) {
      throw new InputError(
        `the grant's agent is ${terms.agent}, but the key is ${chain.addressOf(signer)}`,
      )
    }
    this.#signer = signer
    this.#payer = new Payer(atGate, signer, grant, options.journal ?? memoryJournal())
    this.#send = options.fetch ?? fetch
    this.#proving = options.proofs && new Proving(grant, options.proofs)
    const { facilitator } = options
    this.#float = new Float(this.#payer, signer, async () =>
      facilitator
        ? facilitatorCourier(this.#payer, facilitator)
        : relayerCourier(chain.relayer(signer)),
    )
    this.scheme = scheme(this.#payer, this.#float)
  }

  /**
   * `fetch`, which answers an x402 challenge under the grant.
   *
   * @throws DeniedError, ValidationRequiredError, NoUsableOfferError, PaymentPendingError, UndeliveredError
   */
  readonly fetch = async (input: string | URL | Request, init?: PurchaseInit): Promise<Response> =>
    (await this.purchase(input, init)).response

  /** `fetch`, with the payment and its receipt. */
  purchase(input: string | URL | Request, init?: PurchaseInit): Promise<Purchase> {
    const send = init?.fetch ?? this.#send
    return purchase(this.#payer, this.#float, send, input, init, this.#proving)
  }

  /** A request with its grant, reference, proof and attestor filled in, for `chain.prepare` or `chain.signPayment`. */
  payment(request: PaymentRequest): Promise<Payment> {
    return this.#payer.payment(request)
  }

  /** The decision on a payment, without paying. */
  async check(request: PaymentRequest): Promise<Decision> {
    return this.chain.check(await this.payment(request))
  }

  /**
   * Pays without a merchant. After a failure, the same request takes up the same payment.
   *
   * @param relayer Who pays the fee. The agent itself by default.
   */
  async pay(
    request: PaymentRequest,
    relayer: Relayer = this.chain.relayer(this.#signer),
  ): Promise<Receipt> {
    const payer = this.#payer
    const name = payer.purchaseOf([
      canonicalAddress(this.chain.network, request.payee),
      `${request.amount}`,
      request.reference ?? '',
    ])
    return payBy(relayerCourier(relayer), payer, name, request)
  }

  /** Gives the grant up for good. @param relayer Who pays the fee. The agent itself by default. */
  async revoke(relayer: Relayer = this.chain.relayer(this.#signer)): Promise<string> {
    return relayer.revoke(
      await this.chain.signRevocation(this.#signer, this.grant.id, { feePayer: relayer.address }),
    )
  }

  /**
   * The payments of failed purchases, each with what the chain now shows of it.
   *
   * @param purchaseId Only those of the purchase that was given this id.
   */
  async unfinished(purchaseId?: string): Promise<({ payment: Payment } & Outcome)[]> {
    const name = purchaseId === undefined ? undefined : this.#payer.purchaseOf(['id', purchaseId])
    const entries = (await this.#entries()).filter(({ purchase }) => !name || purchase === name)
    return Promise.all(
      entries.map(async (entry) => ({
        payment: entry.payment,
        ...(await this.#payer.outcome(entry)),
      })),
    )
  }

  /**
   * Drops an unfinished payment from the journal, so that the same request is paid for anew.
   *
   * @returns Whether there was one with this reference.
   */
  async forget(reference: Hex): Promise<boolean> {
    const { journal } = this.#payer
    const listed = (await this.#entries()).find(
      ({ payment }) => payment.reference === reference.toLowerCase(),
    )
    const entry = listed && (await journal.claim(listed.purchase, listed.payment.reference))
    if (entry) await journal.remove(entry)
    return entry !== undefined
  }

  async #entries(): Promise<JournalEntry[]> {
    return (await this.#payer.journal.list()).filter(
      ({ payment }) => payment.grant === this.grant.id,
    )
  }
}
