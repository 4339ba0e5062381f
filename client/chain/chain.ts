import type { Hex } from '../core/bytes.js'
import type { Decision } from '../core/decision.js'
import type { Funds, Grant, Payment, Tombstone, Totals } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import type { Reputation } from '../core/reputation.js'
import type { Terms } from '../core/terms.js'
import type { Anchors } from './anchors.js'
import type { Archive } from './archive.js'
import type { FloatRoute } from './float.js'
import type { RatingAction, Registry, RegistryAction } from './registry.js'
import type { Relayer } from './relayer.js'

export interface CreateOptions {
  /** Set to false to leave the owner's approval of the gate as it is, without adding the budget. */
  readonly approve?: boolean
  /** Solana: replace another delegate on the owner's token account. */
  readonly displace?: boolean
  /** Solana: accept a gate program that someone can still upgrade, and so make take the tokens. */
  readonly allowUpgradeable?: boolean
}

export type Action = GateAction | RegistryAction | RatingAction

/** Everything that can be done to grants. */
export type GateAction =
  /** With `replaces`, an amendment: that grant is revoked in the same transaction. */
  | ({ readonly type: 'create'; readonly terms: Terms; readonly replaces?: string } & CreateOptions)
  /** Sets the approval that all of the owner's grants of this token share. */
  | ({ readonly type: 'approve'; readonly token: string; readonly amount: bigint } & Omit<
      CreateOptions,
      'approve'
    >)
  | { readonly type: 'pause' | 'resume' | 'revoke' | 'reclaim' | 'sweep'; readonly grant: string }
  | { readonly type: 'pauseAll' | 'resumeAll' }
  /** Sent by the agent itself. Several settle together on Solana, and each on its own on EVM. */
  | { readonly type: 'pay'; readonly payments: readonly Payment[] }

/** Something signed for a relayer to send, as JSON. For a payment, the `payload` of x402. */
export type Payload = Readonly<Record<string, unknown>>

export interface SignedPayment {
  readonly payment: Payment
  readonly payload: Payload
  /** When it can no longer settle: a time on EVM, a block height on Solana. */
  readonly lapsesAt: number
  /** For a purchase from the float: a block or slot from before it was signed. */
  readonly since?: number
}

export interface SignOptions {
  /** Solana: the relayer's address. The signer's own by default. */
  readonly feePayer?: string
  /** Solana: a memo that the merchant asks for. */
  readonly memo?: string
  /** Solana: a rater who will sign too, to record the payment. */
  readonly rater?: string
  /** EVM: seconds until the deadline. 300 by default. */
  readonly validFor?: number
  /** EVM: an earlier signature for the same purchase. The two share a nonce, so only one settles. */
  readonly replaces?: SignedPayment
}

/**
 * The gate on one network. Addresses go in as any valid spelling and come out canonical.
 *
 * @typeParam Signer An Anchor wallet, or a viem account.
 * @typeParam Call An unsigned instruction, or an unsigned call.
 */
export interface Chain<Signer = unknown, Call = unknown> {
  /** A CAIP-2 id. */
  readonly network: string
  readonly gate: string
  /** @internal Present if the network has several gates: each by itself, newest first. `gate` is the newest. */
  readonly gates?: readonly Chain<Signer, Call>[]
  /** @internal The gates of later releases. A facilitator for one of them serves this one too. */
  readonly laterGates?: readonly string[]
  readonly registry: Registry
  readonly float: FloatRoute<Signer>
  readonly anchors: Anchors<Signer, Call>
  /** @internal */
  readonly archive: Archive

  addressOf(signer: Signer): string
  /** A signer for 32 secret bytes: an Ed25519 seed, or a secp256k1 key. */
  signerOf(secret: Uint8Array): Signer
  /** Known before the grant exists, because it follows from the terms. */
  grantId(terms: Terms): string

  /** The chain's time, in Unix seconds. */
  now(): Promise<number>
  decimals(token: string): Promise<number>
  funds(owner: string, token: string): Promise<Funds>
  /** @throws NotFoundError */
  grant(id: string): Promise<Grant | Tombstone>
  /** The ids of an owner's grants, without the reclaimed ones. */
  grantsOf(owner: string): Promise<string[]>
  /** What a rater has recorded of a payee: all zero if nothing. See `tierOf`. */
  reputation(rater: string, payee: string): Promise<Reputation>
  /** The index under which a rater recorded a payment, if it did. */
  recordIndex(rater: string, receipt: Receipt): Promise<number | undefined>
  /** The decision on a payment now, short of what only the token's transfer would show. */
  check(payment: Payment): Promise<Decision>
  /** @internal EVM: how many of the grant's policy contracts allow a payment before one refuses it. */
  policiesPassed?(payment: Payment): Promise<number>
  /**
   * The receipts, oldest first, checked against the grant's head.
   *
   * @param after An earlier receipt or reading of the grant. No history before it is read.
   * @throws UnreachableError if the node's history lacks any of them.
   */
  receipts(grant: string, after?: Totals): Promise<Receipt[]>

  /**
   * An action as unsigned calls for a wallet or multisig to send, in order.
   *
   * @param options.payer Solana: who pays rent, if not `actor`.
   */
  prepare(actor: string, action: Action, options?: { readonly payer?: string }): Promise<Call[]>
  /** Signs, sends and confirms an action. @returns Its last transaction. */
  execute(signer: Signer, action: Action): Promise<string>

  signPayment(agent: Signer, payment: Payment, options?: SignOptions): Promise<SignedPayment>
  /** For an owner or agent without gas. See `Relayer.revoke`. */
  signRevocation(
    signer: Signer,
    grant: string,
    options?: Pick<SignOptions, 'feePayer'>,
  ): Promise<Payload>
  /** Signs a text off chain: by EIP-191 on EVM, and as it is on Solana. @returns Hex. */
  signMessage(signer: Signer, text: string): Promise<Hex>
  /** Whether a key, or on EVM a contract, signed the text. */
  isSignedBy(address: string, text: string, signature: Hex): Promise<boolean>
  /** Whether it is too late for the payment to settle, if it has not already. */
  hasLapsed(signed: SignedPayment): Promise<boolean>
  /** @param rater The key that records payments. It needs gas, and may be `signer` itself. */
  relayer(signer: Signer, rater?: Signer): Relayer
}
