import type { Payment } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'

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
