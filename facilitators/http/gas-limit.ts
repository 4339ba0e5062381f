import { RateLimit } from './rate-limit.js'

const REMEMBERED = 10_000

/**
 * Limits what each network's keys pay for. All clients share it, so what costs nothing must not
 * count: otherwise junk, or one success asked for again and again, would lock everyone out.
 */
export class GasLimit {
  readonly #limit: RateLimit
  /** Oldest first. */
  readonly #counted = new Set<string>()

  constructor(private readonly perMinute: number) {
    this.#limit = new RateLimit(perMinute, 'transactions')
  }

  /**
   * @returns To be called once, with a name for what was sent, if anything was.
   * @throws HttpError with status 429.
   */
  reserve(network: string): (sent?: string) => void {
    this.#limit.take(network)
    return (sent) => {
      if (sent && this.perMinute !== Infinity && !this.#counted.has(sent)) this.#count(sent)
      else this.#limit.giveBack(network)
    }
  }

  #count(sent: string): void {
    this.#counted.add(sent)
    if (this.#counted.size <= REMEMBERED) return
    const [oldest = sent] = this.#counted
    this.#counted.delete(oldest)
  }
}
