// What the gateway and its client say to each other (docs/gateway.md).

/** The headers of `POST /proxy`. Only the last two are of its response. */
export const HEADERS = {
  url: 'x-target-url',
  method: 'x-target-method',
  redirect: 'x-target-redirect',
  /** Followed by the name of a header for the merchant. */
  prefix: 'x-target-header-',
  purpose: 'x-purpose',
  maxAmount: 'x-max-amount',
  purchaseId: 'idempotency-key',
  /** Repeated by the retry of a call whose answer was lost. */
  callId: 'x-call-id',
  /** Where the response came from. The gateway's own refusals never have it. */
  source: 'x-gateway-url',
  receipt: 'x-gateway-receipt',
} as const

export const KEYS_PATH = '/.well-known/mpcp-keys.json'
export const BUNDLE_PATH = '/.well-known/mpcp-trust-bundle.json'

export interface Money {
  /** A whole number: cents of `USD`, or else the token's smallest unit. */
  readonly amount: string
  /** The token's symbol, or `USD` if that is USDC. */
  readonly currency: string
}

/** Its other amounts are in the budget's unit. */
export interface SessionConfig {
  readonly budget: Money
  /** ISO 8601. A session ends with the grant at the latest. */
  readonly expiresAt: string
  /** A request that names none has the first. Without the list, any purpose is allowed. */
  readonly purposes?: readonly string[]
  readonly label?: string
  /** Hosts such as `api.example.com`, `*.example.com` or `127.0.0.1:4021`. */
  readonly merchantAllowlist?: readonly string[]
  /** It beats the allowlist. */
  readonly merchantBlocklist?: readonly string[]
  readonly velocity?: {
    readonly maxPaymentsPerHour?: number
    readonly maxAmountPerMerchantPerDay?: string
  }
  /** A spent budget answers with a token by which the holder of an API key can raise it. */
  readonly softLimit?: boolean
}

/** In the budget's unit. A part of a cent counts as a whole one here, and is exact in `token`. */
export interface Remaining {
  readonly currency: string
  readonly budgetMinor: string
  /** Settled, or signed and still able to settle. */
  readonly allocatedMinor: string
  /** Settled on chain. */
  readonly spentMinor: string
  readonly remainingMinor: string
  /** In the token's smallest unit. */
  readonly token: { readonly budget: string; readonly allocated: string; readonly spent: string }
}

export interface SessionInfo extends Remaining, Omit<SessionConfig, 'budget'> {
  readonly sessionId: string
  readonly status: 'active' | 'expired' | 'revoked'
  /** The id on chain. */
  readonly grant: string
  readonly createdAt: string
}

export interface CreatedSession extends SessionInfo {
  /** Shown once. */
  readonly sessionToken: string
  /** `DELETE` it to revoke the session. */
  readonly revocationUrl: string
}

export interface SoftLimit {
  /** Good for one raise, and only together with an API key. */
  readonly continueToken: string
  readonly purpose?: string
  readonly url: string
  /** The price that did not fit. */
  readonly amountMinor: string
}

/** The body of a refusal. */
export interface Refusal {
  readonly error: string
  readonly message: string
  readonly softLimit?: SoftLimit
  /** Set if a payment settled all the same. */
  readonly receiptId?: string
}

export interface ChargeRequest extends Money {
  readonly description?: string
  /** ISO 8601. An hour from now by default. */
  readonly expiresAt?: string
}

export interface Charge extends ChargeRequest {
  readonly chargeId: string
  readonly expiresAt: string
  /** For the buyer: it asks for payment over x402. */
  readonly paymentUrl: string
  readonly status: 'open' | 'pending' | 'paid' | 'expired'
  readonly paid: boolean
  readonly payment?: { readonly network: string; readonly txRef: string; readonly payer?: string }
}
