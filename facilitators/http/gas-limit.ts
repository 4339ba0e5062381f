import type { OnAdmitted } from '../engine/types.js'
import { RateLimit } from './rate-limit.js'

/**
 * Limits what each network's keys pay for. All clients share it, so what costs nothing must not
 * count: otherwise junk, or one success asked for again and again, would lock everyone out.
 */
export class GasLimit {
  readonly #limit: RateLimit

  constructor(perMinute: number) {
    this.#limit = new RateLimit(perMinute, 'transactions')
  }

  /** Counts the work if it admits a job, however that ends. @throws HttpError with status 429. */
  async spend<Result>(
    network: string,
    work: (onAdmitted: OnAdmitted) => Promise<Result>,
  ): Promise<Result> {
    this.#limit.take(network)
    let admitted = false
    try {
      return await work(() => {
        admitted = true
      })
    } finally {
      if (!admitted) this.#limit.giveBack(network)
    }
  }
}
