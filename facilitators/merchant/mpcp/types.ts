import type { Chain } from '../../../client/chain/chain.js'
import type { Hex } from '../../../client/core/bytes.js'
import type { Asset, Rail } from '../../../client/mpcp/fields.js'
import type { MpcpCheck } from '../../../client/mpcp/findings.js'
import type { KeyResolver } from '../../../client/mpcp/resolver.js'
import type { BudgetAuthorization, PolicyGrant } from '../../../client/mpcp/schemas.js'
import type { TrustOptions } from '../../../client/mpcp/trust.js'
import type { RevocationOptions } from '../../../client/mpcp/wallet/revocations.js'
import type { SpendStorage } from '../../../client/mpcp/wallet/storage.js'

type Trusted = Omit<TrustOptions, 'allowUnchecked' | 'now'>

export interface MpcpOptions extends RevocationOptions {
  /** Whose signatures count. A function is called for each request, so that bundles can change. */
  readonly trust?: Trusted | (() => Trusted | Promise<Trusted>)
  /** Fetches the keys of the issuers that it names. */
  readonly resolver?: KeyResolver
  /** In memory by default. Instances must share one, or each counts for itself. */
  readonly storage?: SpendStorage
  /** Who you are in a `destinationAllowlist`. On a priced route, that is `payTo`. */
  readonly merchantId?: string
  /** A bound grant's chain is asked about revocation, as well as its endpoint. */
  readonly chains?: readonly Chain[]
  /** The signed PolicyGrant of an SBA that came without one. The id is a stranger's text. */
  readonly findGrant?: (grantId: string) => unknown
  /** Whether a person approved a payment under a grant with `requireApproval`. By default none did. */
  readonly approve?: (authorized: Authorized) => boolean | Promise<boolean>
  /** It is not awaited, and cannot fail a request. */
  readonly onEvent?: (event: MpcpEvent) => unknown
  /** Learns of failures that no client is told the cause of. `console.error` by default. */
  readonly onError?: (error: Error) => void
}

/** What an SBA must cover, for a payment that you collect yourself. */
export interface Demand {
  /** In minor units. */
  readonly amount: string
  readonly currency: string
  /** Decimals of the minor unit: 6 for USDC, or else 2 by default. */
  readonly minorUnit?: number
  readonly rail?: Rail
  readonly asset?: Asset
  readonly purpose?: string
}

export interface MpcpRoute<Incoming> extends Omit<Demand, 'amount'> {
  readonly amount: string | ((request: Incoming) => string | Promise<string>)
  /** The handler is safe to repeat: a request with a used `Idempotency-Key` reaches it, as `replayed`. */
  readonly idempotent?: boolean
}

/** An SBA and its grant, verified and counted. */
export interface Authorized {
  readonly valid: true
  readonly grant: PolicyGrant
  readonly authorization: BudgetAuthorization
  /** In minor units. */
  readonly amount: string
  readonly currency: string
  /** The SBA's digest, which is the reference of its payment through the gate. */
  readonly digest: Hex
  /** The id of a bound grant on chain. A payment through the gate must come from it. */
  readonly chainGrant?: string
  /** `unchecked` if there was neither an endpoint nor a chain to ask. */
  readonly revocation: 'live' | 'unchecked'
  /** An earlier request with this idempotency key was authorised, and this one was not counted. */
  readonly replayed: boolean
  /** The verifier's checks of the artifacts, with those that it could not make. */
  readonly checks: readonly MpcpCheck[]
}

export interface Refusal {
  readonly valid: false
  /** For HTTP. */
  readonly status: number
  /** Stable, for programs. */
  readonly reason: string
  readonly message: string
}

export type MpcpEvent =
  | { readonly type: 'payment.authorized'; readonly authorized: Authorized }
  /** With its `grantId` only if the artifacts verified. */
  | { readonly type: 'payment.rejected'; readonly refusal: Refusal; readonly grantId?: string }
  | { readonly type: 'grant.revoked'; readonly grant: PolicyGrant }

/** Unverified. */
export interface Credentials {
  readonly sba: unknown
  readonly policyGrant?: unknown
}
