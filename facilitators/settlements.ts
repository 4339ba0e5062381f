import { isRefusal } from '../client/chain/refusals.js'
import type { Submission } from '../client/chain/relayer.js'
import { UnconfirmedError } from '../client/core/errors.js'
import type { Receipt } from '../client/core/receipt.js'
import { Mismatch } from './refusal.js'
import type { Matched } from './request.js'

/** Longer than a payment stays valid, and than a node may plausibly lag. */
const REMEMBER_MS = 15 * 60_000

interface Sent {
  readonly since: number
  /** Until a caller has been told that it settled. */
  pending?: Submission
}

/**
 * Tells one caller, once, that a payment settled, and lets a retry take up a transaction that is
 * already on its way. The chain moves the tokens only once in any case, but a node that lags could
 * confirm one transaction to two callers.
 */
export class Settlements {
  readonly #busy = new Set<string>()
  /** Oldest first. */
  readonly #sent = new Map<string, Sent>()

  constructor(private readonly timeoutMs: number) {}

  async verify({ id, relayer, payload }: Matched): Promise<void> {
    const sent = this.#open(id)
    await relayer.simulate(payload).catch((error: unknown) => {
      // Our own transaction has landed since, and the merchant has yet to hear of it.
      if (!sent || !isRefusal(error, 'AlreadySettled')) throw error
    })
  }

  /** @param learn Gets the transaction as soon as there is one. */
  async settle(matched: Matched, learn: (transaction: string) => void): Promise<Receipt> {
    const { id } = matched
    const sent = this.#open(id) ?? { since: performance.now() }
    this.#busy.add(id)
    try {
      sent.pending ??= await this.#submit(matched)
      this.#sent.set(id, sent)
      learn(sent.pending.transaction)
      const receipt = await sent.pending.receipt(this.timeoutMs)
      sent.pending = undefined
      return receipt
    } catch (error) {
      if (!(error instanceof UnconfirmedError)) this.#sent.delete(id)
      throw error
    } finally {
      this.#busy.delete(id)
    }
  }

  async #submit({ relayer, payload, record }: Matched): Promise<Submission> {
    await relayer.simulate(payload)
    const [submission] = await relayer.submit([payload], { record })
    if (!submission) throw new Error('the relayer did not take the payment')
    return submission
  }

  /** The payment's unconfirmed transaction, if any. @throws Mismatch if it is another caller's. */
  #open(id: string): Sent | undefined {
    for (const [old, { since }] of this.#sent) {
      if (performance.now() - since < REMEMBER_MS) break
      this.#sent.delete(old)
    }
    const sent = this.#sent.get(id)
    if (this.#busy.has(id) || (sent && !sent.pending)) {
      throw new Mismatch('duplicate_settlement', 'this payment has settled, or is being settled')
    }
    return sent
  }
}
