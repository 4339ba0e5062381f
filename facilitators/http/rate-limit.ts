import { HttpError } from './errors.js'

const MINUTE_MS = 60_000
const MAX_KEYS = 10_000

/** A token bucket for each key, which holds a minute's allowance and refills evenly. */
export class RateLimit {
  /** The least recently seen first. That one is forgotten when the table is full. */
  readonly #buckets = new Map<string, { tokens: number; at: number }>()

  /** @param what Names the things counted, for the refusal. */
  constructor(
    private readonly perMinute: number,
    private readonly what: string,
  ) {}

  /** @throws HttpError with status 429. */
  take(key: string): void {
    if (this.perMinute === Infinity) return
    const bucket = this.#refilled(key)
    if (bucket.tokens < 1) {
      const seconds = Math.ceil(((1 - bucket.tokens) * 60) / this.perMinute)
      const message = `the limit is ${this.perMinute} ${this.what} a minute`
      throw new HttpError(429, 'rate_limited', message, { 'retry-after': `${seconds}` })
    }
    bucket.tokens -= 1
  }

  giveBack(key: string): void {
    const bucket = this.#buckets.get(key)
    if (bucket) bucket.tokens += 1
  }

  #refilled(key: string): { tokens: number } {
    const now = performance.now()
    const { tokens, at } = this.#buckets.get(key) ?? { tokens: this.perMinute, at: now }
    const earned = ((now - at) * this.perMinute) / MINUTE_MS
    const bucket = { tokens: Math.min(this.perMinute, tokens + earned), at: now }
    this.#buckets.delete(key)
    this.#buckets.set(key, bucket)
    if (this.#buckets.size > MAX_KEYS) {
      const [oldest = key] = this.#buckets.keys()
      this.#buckets.delete(oldest)
    }
    return bucket
  }
}
