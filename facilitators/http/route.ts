import type { FacilitatorRegistry } from '../adapters/registry.js'
import type { Rating, Reply } from '../adapters/types.js'
import type { Engine, Health } from '../engine/types.js'
import type { GasLimit } from './gas-limit.js'
import type { Facts, Metrics } from './metrics.js'

/** What all requests to one facilitator share. */
export interface Shared {
  readonly engine: Engine
  readonly adapters: FacilitatorRegistry
  readonly rating: Rating
  readonly metrics: Metrics
  readonly gas: GasLimit
  health(): Promise<Health>
  /** Logs a fault of the facilitator's own. */
  report(error: unknown, message: string): void
  /** Work that outlasts its request. Closing waits for it. */
  defer(work: () => Promise<unknown>, failure: string): void
}

export interface Call {
  /** The path's segment in place of `:param`. */
  readonly param?: string
  readonly body: unknown
  /** For the route to fill in. */
  readonly facts: Facts
  header(name: string): string | undefined
}

export interface Route {
  readonly method: 'GET' | 'POST'
  readonly path: string
  /** Monitoring must get through when a client's allowance is spent. */
  readonly unlimited?: true
  answer(call: Call, shared: Shared): Reply | Promise<Reply>
}
