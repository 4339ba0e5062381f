export { Agent, type AgentOptions } from './agent/agent.js'
export { type Dispute, disputePayment, paymentIdOf } from './agent/dispute.js'
export { NoUsableOfferError, PaymentPendingError, UndeliveredError } from './agent/errors.js'
export { fileJournal } from './agent/file-journal.js'
export type { Journal, JournalEntry } from './agent/journal.js'
export type { Outcome, PaymentRequest, Settlement } from './agent/payer.js'
export type { ProofOptions } from './agent/proving.js'
export type { Purchase, PurchaseInit } from './agent/purchase.js'
export { type CommitOptions, commitIntent, commitPolicy } from './anchoring/commit.js'
export { type AnchoredBatch, AnchorQueue, type AnchorQueueOptions } from './anchoring/queue.js'
export {
  closeRequest,
  type NewRequest,
  requestValidation,
  type Subject,
  type Verdict,
} from './attestor/actions.js'
export { Attestor } from './attestor/attestor.js'
export type { OpenRequest } from './attestor/requests.js'
export type { WatchOptions } from './attestor/watcher.js'
export { openCommitment } from './audit/commitment/document.js'
export { type CommitmentFile, commitmentOf } from './audit/commitment/format.js'
export type { Inclusion } from './audit/inclusion.js'
export type { Intent } from './audit/proof/claims.js'
export type { ActionProof } from './audit/proof/format.js'
export { formatStatement } from './audit/statement/format.js'
export type { Anchors } from './chain/anchors.js'
export type {
  Action,
  Chain,
  CreateOptions,
  Payload,
  SignedPayment,
  SignOptions,
} from './chain/chain.js'
export type { Registry } from './chain/registry.js'
export type { Claim, Relayer, Submission, SubmitOptions } from './chain/relayer.js'
export { takeCheckpoint } from './checkpoint/checkpoint.js'
export {
  type Attestation,
  type AttestorProfile,
  capabilityHash,
  type Namespace,
  type ValidationRequest,
} from './core/attestation.js'
export type { Hex } from './core/bytes.js'
export type { ReputationRule, Validation } from './core/conditions.js'
export { type Decision, type Denial, REASONS, type Reason } from './core/decision.js'
export { DeniedError, ValidationRequiredError } from './core/denied.js'
export {
  GrantgateError,
  InputError,
  NotFoundError,
  RefusedError,
  UnconfirmedError,
  UnreachableError,
} from './core/errors.js'
export type { Funds, Grant, Payment, Tombstone, Totals } from './core/grant.js'
export { formatGrantFile, type GrantFile, parseGrantFile } from './core/grant-file.js'
export { formatAmount, parseAmount, type Token } from './core/money.js'
export type { Policy } from './core/policy.js'
export type { Receipt } from './core/receipt.js'
export { type Reputation, tierOf } from './core/reputation.js'
export { type LimitStatus, limitStatuses } from './core/rules.js'
export type { Statement } from './core/statement.js'
export type { Limit, Terms } from './core/terms.js'
export { NEVER } from './core/time.js'
export { type Key, readKeyFile } from './files/keys.js'
export { fileBundleStorage } from './mpcp/store/file.js'
export { draftGrant } from './owner/draft.js'
export { Owner } from './owner/owner.js'
export { PolicyError, parsePolicy } from './policy/parse.js'
export { disclose } from './proofs/disclose.js'
export { type NewIntent, signIntent } from './proofs/intent.js'
export { type ActionRecord, Prover, type ProverOptions } from './proofs/prover.js'
export { ProofStore } from './proofs/store.js'
export { Rater } from './rater/rater.js'
export { type ExportOptions, exportStatement } from './statement/export.js'
