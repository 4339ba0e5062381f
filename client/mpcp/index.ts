// `grantgate/mpcp`. It imports nothing of Node, so it also runs on edge runtimes.

export { InputError } from '../core/errors.js'
export { checkBinding, draftBoundGrant, type GateBinding } from './binding.js'
export {
  type BundleOptions,
  type BundleVerdict,
  type Publisher,
  resolveFromTrustBundle,
  verifyTrustBundle,
} from './bundle.js'
export type { SettlementContext } from './context.js'
export {
  createFleetPolicyAuthorization,
  createPolicyGrant,
  createSettlementIntent,
  createSignedBudgetAuthorization,
  createSignedBudgetAuthorization as createSba,
  createSignedBudgetAuthorization as createSignedSessionBudgetAuthorization,
  createSignedPolicyGrant,
  type Signer,
  signPolicyGrant,
  signTrustBundle,
} from './create.js'
export { didKeyOf } from './did.js'
export {
  canonicalJson,
  computeSettlementIntentHash,
  hashArtifact,
  hashPolicyDocument,
  hashSba,
  hashTrustBundle,
} from './digest.js'
export type { Asset, Rail } from './fields.js'
export type { MpcpCheck, Verdict } from './findings.js'
export { hashPolicyGrant } from './grant.js'
export { generateSigningKey, type KeyInput, publicJwk } from './keys.js'
export { type OnlineOptions, verifySettlementOnline } from './online.js'
export { type PolicySummary, summarizePolicy } from './profiles.js'
export { KeyResolver } from './resolver.js'
export { checkRevocation, type Revocation } from './revocation.js'
export type {
  BudgetAuthorization,
  FlatPolicyGrant,
  FleetPolicyAuthorization,
  Jwk,
  PaymentPolicyDecision,
  PolicyGrant,
  Settlement,
  SettlementIntent,
  SignedBudgetAuthorization,
  SignedPolicyGrant,
  TrustBundle,
} from './schemas.js'
export type { BundleStorage } from './store/state.js'
export { BundleStore, type BundleStoreOptions } from './store/store.js'
export type { TrustOptions } from './trust.js'
export {
  type VerifiedChain,
  type VerifyOptions,
  verifyFleetPolicyAuthorization,
  verifyPolicyGrant,
  verifySettlement,
  verifySettlementIntent,
  verifySignedBudgetAuthorization,
  verifySignedSessionBudgetAuthorizationForDecision,
} from './verify.js'
export {
  createSession,
  MpcpBudgetExceededError,
  MpcpGrantRevokedError,
  type ParsedGrant,
  parseGrant,
  type Remaining,
  type SbaPurchase,
  type SbaPurchaseInit,
  type SbaRequest,
  type Session,
  type SessionOptions,
  type SpendRecords,
  type SpendScope,
  type SpendStorage,
} from './wallet/index.js'
