import type { Registry } from 'prom-client'
import { z } from 'zod'
import type { FacilitatorRegistry } from '../adapters/registry.js'
import type { Scorer } from '../adapters/types.js'
import type { EngineOptions } from '../engine/types.js'

export const DEFAULT_DATABASE = 'grantgate-facilitator.db'

export interface Limits {
  /** From one client address. 6,000 by default. */
  readonly requestsPerMinute?: number
  /** Payments, revocations and disputes sent to one network, for all clients. 1,200 by default. */
  readonly transactionsPerMinute?: number
}

interface HttpOptions {
  /** Each instance counts for itself. `false` lifts both. */
  readonly limits?: Limits | false
  /** How many proxies of yours append to `X-Forwarded-For`. With 0, the default, it is ignored. */
  readonly trustedProxies?: number
  /** How long a request's body may take to arrive. 10 s by default. */
  readonly bodyTimeoutMs?: number
  /** The rater's score for each recorded payment, from 0 to 100. By default none is scored. */
  readonly score?: number | Scorer
  readonly adapters?: FacilitatorRegistry
  /** A registry of your own, for `/metrics` to add to and serve. */
  readonly metrics?: Registry
}

export interface FacilitatorOptions extends HttpOptions, Omit<EngineOptions, 'database' | 'log'> {
  /** An SQLite file's path, `:memory:`, or a `postgres://` URL. `grantgate-facilitator.db` by default. */
  readonly database?: string
  /** By default Fastify's logger, or in Express JSON lines on standard output. */
  readonly log?: EngineOptions['log']
}

const rate = z.int().min(1)

/** The options that a configuration file can hold too. */
export const httpSchema = z.object({
  limits: z
    .union([
      z.strictObject({ requestsPerMinute: rate, transactionsPerMinute: rate }).partial(),
      z.literal(false),
    ])
    .optional(),
  trustedProxies: z.int().min(0).optional(),
  bodyTimeoutMs: z.int32().min(1).optional(),
  replays: z.boolean().optional(),
  score: z.int().min(0).max(100).optional(),
})
