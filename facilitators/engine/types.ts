// What the HTTP layer and the adapters know of verifying and settling.

import type { Chain } from '../../client/chain/chain.js'
import type { CourierOptions } from '../../client/chain/relayer.js'
import type { Hex } from '../../client/core/bytes.js'
import type { Receipt } from '../../client/core/receipt.js'

export interface NetworkOptions extends CourierOptions {
  readonly chain: Chain
  /** Pays the fees. Give it no other role. Instances that share a database may share it. */
  readonly signer: unknown
  /** Records each payment whose offer names it in `extra.rater`. It needs gas too. */
  readonly rater?: unknown
  /** The only payees that it records. By default any, which on Solana costs it rent for each. */
  readonly ratedPayees?: readonly string[]
  /** The tokens whose payments are worth their fee. The network's USDC by default. */
  readonly tokens?: readonly string[]
}

/** x402's `PaymentRequirements` in the form of version 2, with a CAIP-2 network. */
export interface Requirements {
  readonly scheme: string
  readonly network: string
  readonly asset: string
  readonly amount: string
  readonly payTo: string
  readonly maxTimeoutSeconds: number
  readonly extra?: Readonly<Record<string, unknown>>
}

/** A payment as a merchant presents it, whichever protocol carried it. Nothing in it is checked yet. */
export interface Presented {
  readonly requirements: Requirements
  /** A payment through the gate, or an ordinary `exact` one. */
  readonly payload: unknown
  /** From the `payment-identifier` extension. */
  readonly identifier?: string
  /** Names one attempt by one merchant. Its retry is told of a success that it may have missed. */
  readonly claimant?: string
}

export interface Verified {
  /** The same for every spelling of one payment. */
  readonly id: Hex
  /** Whose tokens move. */
  readonly payer: string
}

export interface Settled extends Verified {
  readonly network: string
  readonly transaction: string
  readonly amount: bigint
  /** Missing for an ordinary `exact` payment. */
  readonly receipt?: Receipt
  /** Another caller was told of this success first. Only with `replays`, for an `identifier`. */
  readonly replayed: boolean
}

export interface PaymentRecord extends Verified {
  readonly status: 'pending' | 'settled' | 'failed'
  readonly network: string
  readonly token: string
  readonly payee: string
  readonly amount: bigint
  /** Of a payment through the gate. */
  readonly agent?: string
  readonly transaction?: string
  readonly receipt?: Receipt
  /** Whether it counts towards the payee's reputation, and so can be scored and disputed on chain. */
  readonly recorded: boolean
  /** Why it failed. */
  readonly reason?: string
  readonly feedback?: { readonly score: number; readonly transaction: string }
  readonly dispute?: {
    readonly by: string
    readonly reasonHash: Hex
    readonly transaction?: string
  }
}

export interface ServedNetwork {
  readonly chain: Chain
  readonly extra: Readonly<Record<string, string>>
  readonly signers: readonly string[]
}

export interface Health {
  readonly database: boolean
  /** For each network, whether its node answers. */
  readonly networks: Readonly<Record<string, boolean>>
  /** For each network, whether its keys can pay for a payment at the fees of the moment. */
  readonly gas: Readonly<Record<string, boolean>>
  /** Payments that were accepted and have no final result yet. */
  readonly pending: number
}

/** Called if this very request put a job on record, which costs a fee whatever becomes of it. */
export type OnAdmitted = () => void

/** A failure is an error that `refusalOf` explains, or else the facilitator's own fault. */
export interface Engine {
  readonly networks: readonly ServedNetwork[]
  /** Also reserves the amount against its grant. Verifying one payment again changes nothing. */
  verify(presented: Presented): Promise<Verified>
  /**
   * Succeeds once for each payment, across restarts and instances.
   *
   * @param learn Gets the transaction as soon as there is one, for the answer to a failure.
   */
  settle(
    presented: Presented,
    learn: (transaction: string) => void,
    onAdmitted?: OnAdmitted,
  ): Promise<Settled>
  /** Relays an owner's or agent's signed revocation. @returns The confirmed transaction. */
  revoke(network: string, payload: unknown, onAdmitted?: OnAdmitted): Promise<string>
  /** The id of a payment through the gate. @throws InputError */
  idOf(network: string, payload: unknown): Hex
  payment(id: Hex): Promise<PaymentRecord | undefined>
  /** Scores a recorded payment. A repeat returns the first score's record, and sends nothing. */
  feedback(id: Hex, score: number): Promise<PaymentRecord>
  /** Notes a settled payment's one dispute, on chain too if it is recorded. The caller has checked `by`. */
  dispute(id: Hex, by: string, reasonHash: Hex, onAdmitted?: OnAdmitted): Promise<PaymentRecord>
  health(): Promise<Health>
  /** Takes no more work, lets what is under way reach the database, and closes that. */
  close(): Promise<void>
}

export interface EngineOptions {
  readonly networks: readonly NetworkOptions[]
  /** An SQLite file's path, `:memory:`, or a `postgres://` URL. */
  readonly database: string
  /** How long `settle` waits before it reports a payment as pending. 30 s by default. */
  readonly confirmTimeoutMs?: number
  /** The longest that a verified payment keeps its amount reserved. 60 s by default. */
  readonly reserveMs?: number
  /**
   * Whether a repeated `payment-identifier` is told of the success again. Off by default: the payer
   * chooses the identifier, and a merchant that ignores `replayed` would deliver each time.
   */
  readonly replays?: boolean
  /** Learns of what happens in the background. */
  readonly log: {
    info(fields: object, message: string): void
    error(fields: object, message: string): void
  }
}
