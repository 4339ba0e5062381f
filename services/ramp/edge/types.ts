/** The part of Workers KV that the edge uses. Another CDN's store needs only these two. */
export interface EdgeStore {
  get(key: string): Promise<string | null>
  put(key: string, value: string, options: { expirationTtl: number }): Promise<void>
}

/** Variables, secrets and bindings, as Cloudflare passes them. */
export interface EdgeEnv {
  readonly HMAC_SECRET?: string
  /** Also accepted, while a secret is being rotated. */
  readonly HMAC_SECRET_PREVIOUS?: string
  readonly RAMP_KV?: EdgeStore
  readonly RAMP_PROVIDER?: string
  readonly RAMP_CONTACT?: string
  readonly RAMP_MARKETPLACE_DOMAIN?: string
  readonly RAMP_MARKETPLACE_ENDPOINT?: string
  readonly RAMP_MARKETPLACE_RELATIONSHIP?: string
  readonly RAMP_SERVING_MODE?: string
  readonly RAMP_EXCHANGE_API_URL?: string
  readonly RAMP_SIGNING_MODE?: string
  readonly RAMP_AGENT_BINDING?: string | boolean
  readonly RAMP_SINGLE_USE?: string | boolean
  /** Answers with a `content_policy`. */
  readonly RAMP_CMS_URL?: string
}

export interface EdgeContext {
  waitUntil(work: Promise<unknown>): void
}

export interface EdgeOptions<Env extends EdgeEnv = EdgeEnv> {
  /** Answers a request that may pass. By default `fetch`, which on a Cloudflare route is the origin. */
  readonly origin?: (request: Request, env: Env) => Response | Promise<Response>
  /** For `cdn-native` signing: whether the CDN has verified this request's URL. */
  readonly verifiedByCdn?: (request: Request) => boolean | Promise<boolean>
  /** From 0 to 100, lower for a bot. By default Cloudflare's. */
  readonly botScore?: (request: Request) => number | undefined
  /**
   * Makes single use strict: records the id for `seconds`, atomically, and says whether it was new.
   * By default it is exact within one isolate, and as quick as the store between them.
   */
  readonly claim?: (transactionId: string, seconds: number, env: Env) => Promise<boolean>
  /** Learns why a request got 502 or 503, or a refresh failed. `console.error` by default. */
  readonly onError?: (error: unknown) => void
}

/** One request's surroundings. */
export interface Visit {
  readonly request: Request
  readonly url: URL
  readonly env: EdgeEnv
  origin(request: Request): Promise<Response>
  /** Runs work that the response does not wait for. */
  defer(work: Promise<unknown>): void
  report(error: unknown): void
}
