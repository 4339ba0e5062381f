// The one `Agent` that buys for all sessions, so that they share its float.

import { Agent } from '../../../client/agent/agent.js'
import { type Journal, memoryJournal } from '../../../client/agent/journal.js'
import { Payer } from '../../../client/agent/payer.js'
import type { Hex } from '../../../client/core/bytes.js'
import { outboundFetch } from '../../http/outbound.js'
import { Attempt, type Parts, type Wish } from './attempt.js'
import type { Keys } from './keys.js'
import type { GatewayOptions, Settings } from './options.js'
import { Payments } from './payments.js'
import type { Store } from './schema.js'
import type { Session } from './session.js'
import type { Sessions } from './sessions.js'
import { Wallets } from './wallets.js'

/** Hands each purchase to its attempt. What has none is a top-up, which the gate holds to the float. */
function journalOf(attempts: ReadonlyMap<Hex, Attempt>): Journal {
  const topUps = memoryJournal()
  return {
    ...topUps,
    async claim(purchase, reference) {
      const attempt = attempts.get(purchase)
      if (!attempt) return topUps.claim(purchase, reference)
      const entry = await attempt.claim()
      return entry && { ...entry, purchase }
    },
    hold: (entry) => (attempts.get(entry.purchase) ?? topUps).hold(entry),
    release: async (entry) => (attempts.has(entry.purchase) ? undefined : topUps.release(entry)),
  }
}

export class Buyer {
  readonly payments: Payments
  readonly #attempts = new Map<Hex, Attempt>()
  readonly #agent: Agent<unknown>
  readonly #send: typeof fetch
  readonly #parts: Parts

  constructor(
    private readonly store: Store,
    sessions: Sessions,
    keys: Keys,
    options: Settings & Pick<GatewayOptions, 'chain' | 'signer' | 'grant' | 'resolve'>,
  ) {
    const { chain, signer, grant, facilitator, allow, resolve, timeoutMs, leaseMs } = options
    const journal = journalOf(this.#attempts)
    this.#send = outboundFetch({ allow, resolve, timeoutMs, maxBytes: options.maxResponseBytes })
    this.#agent = new Agent(chain, signer, grant, { journal, facilitator, fetch: this.#send })
    const payer = new Payer(chain, signer, grant, journal)
    const wallets = new Wallets(grant, keys)
    this.payments = new Payments(store, sessions, wallets, keys, payer)
    const isRunning = (id: string): boolean =>
      this.#attempts.get(this.#nameOf(id))?.isAbandoned === false
    this.#parts = { store, sessions, payments: this.payments, wallets, payer, leaseMs, isRunning }
  }

  /** @param work Gives whether the goods have gone out to the caller. */
  async attempt(
    session: Session,
    wish: Wish,
    work: (attempt: Attempt) => Promise<boolean>,
  ): Promise<void> {
    const attempt = new Attempt(this.#parts, session, wish)
    const name = this.#nameOf(attempt.id)
    this.#attempts.set(name, attempt)
    let delivered = false
    try {
      delivered = await work(attempt)
    } finally {
      await attempt.end(delivered).finally(() => this.#attempts.delete(name))
    }
  }

  /** One request with no redirect followed. An attempt pays once, however many it makes. */
  async fetch(
    attempt: Attempt,
    url: URL,
    init: RequestInit,
    maxAmount?: bigint,
  ): Promise<Response> {
    const request = { ...init, redirect: 'manual' } as const
    if (attempt.hasPayment) return this.#send(url, request)
    const purchase = { purchaseId: attempt.id, companion: attempt.companion(url), maxAmount }
    return this.#agent.fetch(url, { ...request, ...purchase }).finally(() => attempt.record())
  }

  /** Shows other instances that this one's attempts are alive. */
  async renewLeases(): Promise<void> {
    const holders = [...this.#attempts.values()]
      .filter(({ hasPayment, isAbandoned }) => hasPayment && !isAbandoned)
      .map(({ id }) => id)
    if (holders.length === 0) return
    const { payer, leaseMs } = this.#parts
    await this.store.exclusive(
      `gateway ${payer.grant.id}`,
      (db) =>
        db
          .updateTable('gateway_payments')
          .set({ held_until: Date.now() + leaseMs })
          .where('holder', 'in', holders)
          .where('held_until', '>', 0)
          .execute(),
      { durable: false },
    )
  }

  /** What the agent's journal calls the purchase that was given this id. */
  #nameOf(attemptId: string): Hex {
    return this.#parts.payer.purchaseOf(['id', attemptId])
  }
}
