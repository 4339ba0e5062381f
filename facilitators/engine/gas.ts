import type { Courier } from '../../client/chain/relayer.js'
import { RefusedError } from '../../client/core/errors.js'

const FRESH_MS = 3_000

/** Whether a network's keys can pay their fees. Callers share each answer for a few seconds. */
export class Gas {
  readonly #checks = new Map<string, { readonly done: Promise<void>; readonly at: number }>()

  constructor(
    private readonly courier: Courier,
    private readonly senders: readonly string[],
  ) {}

  /** @throws RefusedError if the sender cannot pay for a payment, or fees are over the cap. */
  check(sender: string): Promise<void> {
    const last = this.#checks.get(sender)
    if (last && performance.now() - last.at < FRESH_MS) return last.done
    const done = this.courier.checkGas(sender).catch((error: unknown) => {
      // An outage is no answer.
      if (!(error instanceof RefusedError)) this.#checks.delete(sender)
      throw error
    })
    this.#checks.set(sender, { done, at: performance.now() })
    return done
  }

  async checkAll(): Promise<true> {
    await Promise.all(this.senders.map((sender) => this.check(sender)))
    return true
  }
}
