// An agent's journal forgets a purchase once it is delivered. A model may repeat a call whose
// answer it never got, so each delivered purchase is kept here, and a repeat is answered from it.

import { join } from 'node:path'
import { Agent } from '../../client/agent/agent.js'
import { fileJournal } from '../../client/agent/file-journal.js'
import type { Journal, JournalEntry } from '../../client/agent/journal.js'
import type { Chain } from '../../client/chain/chain.js'
import { digestOf } from '../../client/core/attestation.js'
import type { Hex } from '../../client/core/bytes.js'
import { InputError } from '../../client/core/errors.js'
import { floatHolder } from '../../client/core/grant.js'
import type { GrantFile } from '../../client/core/grant-file.js'
import { toJson } from '../../client/core/wire.js'
import { type OutboundOptions, outboundFetch } from '../http/outbound.js'
import { Deliveries, type Delivery, deliveryOf, MAX_BODY_BYTES } from './deliveries.js'

/** Longer than a stock merchant waits for its facilitator. */
const TIMEOUT_MS = 120_000

export interface Order {
  readonly url: string
  readonly method: string
  readonly headers?: Readonly<Record<string, string>>
  readonly body?: string
  readonly maxAmount: bigint
  /** Tells apart purchases of the same request. */
  readonly purchaseId?: string
}

export interface Bought {
  readonly id: Hex
  readonly delivery: Delivery
  readonly repeated?: true
}

export interface BuyerOptions extends Pick<OutboundOptions, 'allow' | 'resolve'> {
  readonly folder: string
  readonly facilitator?: string
}

function requestOf({ url, method, headers, body }: Order): Request {
  try {
    return new Request(url, { method, headers, body })
  } catch {
    // The cause's own message would repeat a header's value or the URL's password.
    throw new InputError(
      'the URL, method, headers and body do not make a valid request, or the URL holds a password',
    )
  }
}

export class Buyer {
  readonly agent: Agent<unknown>
  readonly deliveries: Deliveries
  readonly #journal: Journal
  /** Delivered payments, which leave the journal only once their delivery is on disk. */
  readonly #delivered = new Map<Hex, JournalEntry>()
  readonly #running = new Map<Hex, Promise<unknown>>()

  constructor(chain: Chain, signer: unknown, grant: GrantFile, options: BuyerOptions) {
    const { folder, facilitator, allow, resolve } = options
    const journal = fileJournal(join(folder, 'journal'))
    const send = outboundFetch({ allow, resolve, maxBytes: MAX_BODY_BYTES, timeoutMs: TIMEOUT_MS })
    this.deliveries = new Deliveries(join(folder, 'purchases'))
    this.#journal = journal
    this.agent = new Agent(chain, signer, grant, {
      facilitator,
      journal: {
        list: () => journal.list(),
        claim: (...which) => journal.claim(...which),
        hold: (entry) => journal.hold(entry),
        release: (entry) => journal.release(entry),
        remove: async (entry) => {
          const isTopUp = grant.terms.float && entry.payment.payee === floatHolder(grant)
          if (isTopUp) await journal.remove(entry)
          else this.#delivered.set(entry.payment.reference, entry)
        },
      },
      // A paid request outlives a call that the client gives up on, so that a retry finds the goods.
      fetch: (input, init) => {
        const request = new Request(input, init)
        const isPaid = request.headers.has('payment-signature') || request.headers.has('x-payment')
        return send(request, isPaid ? { signal: null } : { signal: init?.signal })
      },
    })
  }

  /** Calls for one purchase take turns, and only the first that is served pays. */
  async buy(order: Order, signal: AbortSignal): Promise<Bought> {
    const request = requestOf(order)
    const id = digestOf(toJson([request.method, request.url, order.body, order.purchaseId]))
    while (this.#running.has(id)) await this.#running.get(id)
    const bought = this.#buy(id, request, order.maxAmount, signal)
    const forget = (): boolean => this.#running.delete(id)
    this.#running.set(id, bought.then(forget, forget))
    return bought
  }

  async #buy(id: Hex, request: Request, maxAmount: bigint, signal: AbortSignal): Promise<Bought> {
    const earlier = await this.deliveries.get(id)
    if (earlier) return { id, delivery: earlier, repeated: true }
    const purchase = await this.agent.purchase(request, { maxAmount, purchaseId: id, signal })
    const delivery = await deliveryOf(purchase)
    const entry = purchase.payment && this.#delivered.get(purchase.payment.reference)
    if (entry) await this.#keep(id, delivery, entry)
    return { id, delivery }
  }

  async #keep(id: Hex, delivery: Delivery, entry: JournalEntry): Promise<void> {
    this.#delivered.delete(entry.payment.reference)
    try {
      await this.deliveries.put(id, delivery)
    } catch (error) {
      await this.#journal.release(entry)
      // Never an InputError, which would have the model change its arguments and so pay again.
      throw new Error(`cannot keep a paid purchase: ${(error as Error).message}`)
    }
    await this.#journal.remove(entry)
  }
}
