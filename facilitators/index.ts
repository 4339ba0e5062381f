export { decisionHeaders } from './adapters/headers.js'
export { FacilitatorRegistry } from './adapters/registry.js'
export type {
  FacilitatorAdapter,
  Rating,
  Reply,
  Scorer,
  Settlement,
  Verdict,
  VerifyContext,
} from './adapters/types.js'
export { x402 } from './adapters/x402.js'
export type { NetworkOptions, PaymentRecord, Presented, Settled } from './engine/types.js'
export { expressFacilitator, type FacilitatorMiddleware } from './http/express.js'
export type { FacilitatorOptions, Limits } from './http/options.js'
export { facilitator } from './plugin.js'
export { Mismatch, type Refusal } from './refusal.js'
