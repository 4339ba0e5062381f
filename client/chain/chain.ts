import type { Decision } from '../core/decision.js'
import type { Funds, Grant, Payment, Tombstone, Totals } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import type { Reputation } from '../core/reputation.js'
import type { Terms } from '../core/terms.js'
import type { RatingAction, Registry, RegistryAction } from './registry.js'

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
  | { readonly type: 'pause' | 'resume' | 'revoke' | 'reclaim'; readonly grant: string }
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

/** A payload's claims, which only the chain can confirm. */
export interface Claim {
  /** The same for every spelling of one signed payment. */
  readonly id: string
  readonly payment: Payment
  /** Present on Solana, where the agent writes the whole transaction. */
  readonly signed?: { readonly memo?: string; readonly recorded: boolean }
}

export interface SubmitOptions {
  /** EVM: count the payments towards their payees' reputations. On Solana each transaction says. */
  readonly record?: boolean
}

export interface Submission {
  /** Empty if the payment was refused before it was sent. */
  readonly transaction: string
  /** @throws DeniedError, RefusedError, or UnconfirmedError, after which it can be called again. */
  receipt(timeoutMs?: number): Promise<Receipt>
}

/** Sends what others signed, and pays the fees. It sends nothing but the gate's own calls. */
export interface Relayer {
  readonly address: string
  /** What a merchant's offer must tell agents in its `extra`. */
  readonly extra: Readonly<Record<string, string>>
  /** @throws InputError for anything but one well-formed payment. */
  read(payload: unknown): Claim
  /** Runs the payment without sending it. @throws DeniedError, RefusedError */
  simulate(payload: unknown): Promise<void>
  /** One transaction on EVM, and one for each on Solana. A bad payment does not sink the others. */
  submit(payloads: readonly unknown[], options?: SubmitOptions): Promise<Submission[]>
  /** @returns The confirmed transaction. */
  revoke(payload: unknown): Promise<string>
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
  readonly registry: Registry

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
  /** Whether it is too late for the payment to settle, if it has not already. */
  hasLapsed(signed: SignedPayment): Promise<boolean>
  /** @param rater The key that records payments. It needs gas, and may be `signer` itself. */
  relayer(signer: Signer, rater?: Signer): Relayer
}
