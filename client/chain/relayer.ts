import { RefusedError } from '../core/errors.js'
import type { Funds, Grant, Payment } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import type { RatingAction } from './registry.js'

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
  /** The same work in single steps, for a caller that records each before it takes the next. */
  courier(options?: CourierOptions): Courier
}

export interface CourierOptions {
  /** EVM: how many blocks, its own included, make a transaction final. The default is by network. */
  readonly confirmations?: number
  /** EVM: the most wei to offer for a unit of gas. The default is by network. */
  readonly maxFeePerGas?: bigint
  /** EVM: how long a transaction may wait before it is replaced at a higher fee. 30 s by default. */
  readonly replaceAfterMs?: number
}

/** Something that has passed simulation and may be signed. It is plain data, and can be stored. */
export interface Call {
  /** The key that pays for it. */
  readonly sender: string
}

/** What a merchant asks for. Addresses are canonical. */
export interface Demand {
  readonly asset: string
  readonly payTo: string
  readonly amount: bigint
  readonly maxTimeoutSeconds: number
  readonly extra: Readonly<Record<string, unknown>>
  /** Whether the payment is to count towards the payee's reputation. */
  readonly record: boolean
}

/** What a key leaves out, and so what a payload must still prove when its key is on record. */
export interface Seal {
  /** The signature, with all that it covers. */
  readonly text: string
  /** Checks the signature alone, also once it is used up. @throws RefusedError */
  check(): Promise<void>
}

/** A well-formed payment: through the gate, or an ordinary `exact` one. */
export type Order<Kind extends Call = Call> = {
  /** The same for every spelling of the payment, and for no other on its network. */
  readonly key: string
  /** Missing if reading the payload has checked its signature. */
  readonly seal?: Seal
  /** Checks the signature, and runs the payment without sending it. */
  simulate(): Promise<Kind>
} & (
  | { readonly claim: Omit<Claim, 'id'> }
  | {
      readonly claim?: undefined
      readonly transfer: Readonly<Record<'payer' | 'payee' | 'token', string>> & {
        readonly amount: bigint
      }
    }
)

export interface Revocation<Kind extends Call = Call> {
  readonly key: string
  /** Missing if the key covers the signer, and reading the payload has checked its signature. */
  readonly seal?: Seal
  readonly grant: string
  simulate(): Promise<Kind>
}

/** What payments draw on: a payer's tokens, and the grant if they go through one. */
export interface Purse {
  readonly payer: string
  readonly token: string
  readonly grant?: string
}

export interface Standing {
  readonly funds: Funds
  /** Missing also for one that was reclaimed. */
  readonly grant?: Grant
}

export interface SignedTransaction {
  readonly hash: string
  readonly bytes: string
}

/** Calls that land together or not at all, and every transaction that was signed for them. */
export interface Delivery<Kind extends Call = Call> {
  readonly sender: string
  /** Only on a chain that orders each key's transactions. */
  readonly nonce?: number
  readonly calls: readonly Kind[]
  /** Oldest first. At most one can land. */
  readonly transactions: readonly SignedTransaction[]
}

export interface Quote<Kind extends Call = Call> {
  /** The lowest nonce that the node thinks free, on a chain that has them. */
  readonly nonce?: number
  /** Asks the node nothing. Without calls, it makes a transaction that only uses up its nonce. */
  sign(calls: readonly Kind[], nonce?: number): Promise<SignedTransaction>
}

export type Outcome = { readonly receipt?: Receipt } | { readonly error: unknown }

export interface Landing {
  /** Missing if none of the transactions landed, and none ever can. */
  readonly transaction?: string
  /** One for each call. */
  readonly outcomes: readonly Outcome[]
}

/** What a delivery needs that has not landed. */
export interface Remedy {
  readonly replacement?: SignedTransaction
  /** Earlier nonces, which the chain is still waiting for. */
  readonly missing?: readonly number[]
}

/** Follows one delivery. */
export interface Watch {
  /** The result, once it is final. */
  look(): Promise<Landing | undefined>
  remedy(): Promise<Remedy>
}

export interface Courier<Kind extends Call = Call> {
  /** @throws InputError */
  order(payload: unknown, demand: Demand): Order<Kind>
  /** @throws InputError */
  revocation(payload: unknown): Revocation<Kind>
  /** The rater's simulated call. */
  rating(action: RatingAction): Promise<Kind>
  /** Never from a cache, or from a request that began before the call. */
  standing(purse: Purse): Promise<Standing>
  /** Sorts one sender's calls into those that share a transaction. */
  pack(calls: readonly Kind[]): Kind[][]
  /** @throws RefusedError if the sender cannot pay for one payment, or fees are over the cap. */
  checkGas(sender: string): Promise<void>
  /** @throws RefusedError if the sender cannot pay for the calls, or fees are over the cap. */
  quote(sender: string, calls: readonly Kind[]): Promise<Quote<Kind>>
  /** A failure says nothing of whether the transaction will land. */
  broadcast(transaction: SignedTransaction): Promise<void>
  watch(delivery: Delivery<Kind>): Watch
}

/** A stock x402 scheme refuses an ordinary payment. `reason` is in its own words. */
export class SchemeError extends RefusedError {
  constructor(reason = 'invalid_payload') {
    super(reason.split(':')[0] ?? reason, `the exact scheme refuses the payment: ${reason}`)
  }
}

interface Accepted extends Omit<Demand, 'amount' | 'record'> {
  readonly scheme: 'exact'
  readonly network: `${string}:${string}`
  readonly amount: string
}

/** A demand as the stock x402 schemes take it. */
export function acceptedOf(network: string, { amount, record: _, ...rest }: Demand): Accepted {
  return { ...rest, scheme: 'exact', network: network as Accepted['network'], amount: `${amount}` }
}
