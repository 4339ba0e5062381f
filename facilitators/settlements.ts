import type { Submission } from '../client/chain/chain.js'
import { UnconfirmedError } from '../client/core/errors.js'
import type { Receipt } from '../client/core/receipt.js'
import { Mismatch } from './refusal.js'
import type { Matched } from './request.js'

/** How long an unconfirmed settlement waits for the merchant to ask again. */
const KEEP_PENDING_MS = 15 * 60_000

/**
 * Lets one caller at a time settle a payment, and lets a retry take up a transaction that is
 * already on its way. Once a payment has settled, the chain itself refuses it.
 */
export class Settlements {
  readonly #busy = new Set<string>()
  /** Oldest first. */
  readonly #pending = new Map<string, { submission: Submission; since: number }>()

  constructor(private readonly timeoutMs: number) {}

  async verify({ id, relayer, payload }: Matched): Promise<void> {
    this.#demandIdle(id)
    if (!this.#pending.has(id)) await relayer.simulate(payload)
  }

  /** @param sent Learns the transaction as soon as there is one. */
  async settle(matched: Matched, sent: (transaction: string) => void): Promise<Receipt> {
    const { id } = matched
    this.#demandIdle(id)
    this.#busy.add(id)
    let submission = this.#pending.get(id)?.submission
    this.#pending.delete(id)
    try {
      submission ??= await this.#submit(matched)
      sent(submission.transaction)
      return await submission.receipt(this.timeoutMs)
    } catch (error) {
      if (submission && error instanceof UnconfirmedError) this.#keep(id, submission)
      throw error
    } finally {
      this.#busy.delete(id)
    }
  }

  async #submit({ relayer, payload }: Matched): Promise<Submission> {
    await relayer.simulate(payload)
    const [submission] = await relayer.submit([payload])
    if (!submission) throw new Error('the relayer did not take the payment')
    return submission
  }

  #demandIdle(id: string): void {
    if (this.#busy.has(id))
      throw new Mismatch('duplicate_settlement', 'this payment is being settled')
  }

  #keep(id: string, submission: Submission): void {
    const now = performance.now()
    for (const [old, { since }] of this.#pending) {
      if (now - since < KEEP_PENDING_MS) break
      this.#pending.delete(old)
    }
    this.#pending.set(id, { submission, since: now })
  }
}
