import type { Hex } from '../../client/core/bytes.js'
import type { Token } from '../../client/core/money.js'
import type { Receipt } from '../../client/core/receipt.js'
import type { MpcpMerchant } from './mpcp/merchant.js'
import type { Authorized } from './mpcp/types.js'

/** One way to be paid. */
export interface Accept {
  /** A known name, such as `base`, or a CAIP-2 id. */
  readonly network: string
  readonly payTo: string
  /** The network's USDC by default. Stock clients need `eip712` to pay in another EIP-3009 token. */
  readonly token?: Token & { readonly eip712?: { readonly name: string; readonly version: string } }
  /** Names the facilitator's rater, if it has one, so that payments count towards reputation. */
  readonly rated?: boolean
}

export interface FacilitatorAccess {
  readonly url: string
  /** Credentials. They go to `url` only: redirects are not followed. */
  readonly headers?: Readonly<Record<string, string>>
  /** For how long a pending or unanswered settlement is asked for again. 40 s by default. */
  readonly retryForMs?: number
  /** For how long the answer of `/supported` is used. 60 s by default. */
  readonly cacheForMs?: number
}

export interface MerchantOptions {
  readonly facilitator: FacilitatorAccess
  readonly accepts: readonly Accept[]
  /** Learns why the facilitator could not be used, which no client is told. `console.error` by default. */
  readonly onError?: (error: Error) => void
  /** Checks the SBA that comes with a payment. Without it, SBAs are ignored. */
  readonly mpcp?: MpcpMerchant
}

/** A decimal number of tokens: one for every token, or one for each symbol that is to be offered. */
export type Price = string | Readonly<Record<string, string>>

export interface Route<Incoming> {
  /** A function runs for the challenge and again for the payment, and should agree with itself. */
  readonly price: Price | ((request: Incoming) => Price | Promise<Price>)
  readonly description?: string
  readonly mimeType?: string
  /** Refuse a payment that comes with no SBA. It needs the option `mpcp`. */
  readonly requireSba?: boolean
  /** What is sold, in the words of a PolicyGrant's `allowedPurposes`. */
  readonly purpose?: string
}

/** A payment that has settled, and for which no other request runs a handler. */
export interface SettledPayment {
  /** Whose tokens moved: under a grant, the owner. x402 lets a facilitator leave it out. */
  readonly payer?: string
  readonly payee: string
  /** In the token's smallest unit. */
  readonly amount: bigint
  readonly token: Token
  /** CAIP-2, in either version of x402. */
  readonly network: string
  /** Not unique: one transaction can settle several payments. */
  readonly transaction: string
  /** Unique. A Grantgate facilitator always gives it. */
  readonly id?: Hex
  /** Of a payment through the gate. */
  readonly receipt?: Receipt
}

/** What a priced route adds to a request. */
export interface Sale {
  readonly payment: SettledPayment
  /** Set if an SBA came with the payment. */
  readonly mpcp?: Authorized
}

export type Paid<Incoming> = Incoming & Sale

/** What is read of a request. A Fetch `Request` has it all. */
export interface RequestHead {
  readonly method: string
  readonly url: string
  readonly headers: { get(name: string): string | null }
}

export interface Passed {
  readonly paid: true
  /** For the handler's response. */
  readonly headers: Headers
}

export interface Unpaid {
  readonly paid: false
  readonly response: Response
}

/** @typeParam Added What the handler finds on its request. */
export type Outcome<Added = Sale> = (Passed & Added) | Unpaid

/**
 * Takes the payment for one request to one route.
 *
 * @param idempotencyKey For a merchant that stores a random key with each order: every call with it
 *   hears of the payment's success, also after a crash, so the merchant must deliver idempotently.
 */
export type Charge<Incoming, Added = Sale> = (
  head: RequestHead,
  request: Incoming,
  idempotencyKey?: string,
) => Promise<Outcome<Added>>
