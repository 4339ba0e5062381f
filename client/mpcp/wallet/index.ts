export { MpcpBudgetExceededError, MpcpGrantRevokedError } from './errors.js'
export { type ParsedGrant, parseGrant } from './grant.js'
export type { SbaRequest, SessionOptions } from './options.js'
export type { SbaPurchase, SbaPurchaseInit } from './purchase.js'
export { createSession, type Remaining, type Session } from './session.js'
export {
  memorySpendStorage,
  type SpendRecords,
  type SpendScope,
  type SpendStorage,
} from './storage.js'
