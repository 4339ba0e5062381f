import type { Agent } from '../../../client/agent/agent.js'
import type { Hex } from '../../../client/core/bytes.js'
import type { Receipt } from '../../../client/core/receipt.js'
import type { SigningKey } from '../protocol/keys.js'
import type { DisputeReason } from '../protocol/messages.js'
import type { Identity, ResourceAttestation, USES } from '../protocol/offer.js'

/** A decimal number of the currency. A number is read as the decimal that it prints as. */
export type Decimal = string | number

export interface Budget {
  /** For one resource. */
  readonly maxPerRequest?: Decimal
  /** For the life of this client. */
  readonly maxPerSession?: Decimal
  /** For each `period`, among all clients with this `stateFolder` and `scope`. */
  readonly maxPerPeriod?: Decimal
  /** In seconds: 30 days by default. Periods are fixed windows, like a grant's. */
  readonly period?: number
  /** The licence by default. */
  readonly scope?: string
  /** What one of the grant's tokens is called in offers: `USD` for USDC, or else its symbol. */
  readonly currency?: string
}

export interface RampOptions<Signer = unknown> {
  readonly signingKey: SigningKey
  /** From the exchange's operator. By default `key:ADDRESS`, which an open exchange accepts. */
  readonly licenseId?: string
  /** Pays. Without one, only what is free or under a subscription can be fetched. */
  readonly agent?: Agent<Signer>
  readonly budget?: Budget
  /** Unfinished orders, unsent reports and the period's spending. `~/.local/state/grantgate/ramp` by default. */
  readonly stateFolder?: string
  /** Endpoints to ask. With none, they are discovered. */
  readonly exchanges?: readonly string[]
  /** Hosts or endpoints, the most preferred first. */
  readonly preferredExchanges?: readonly string[]
  readonly discovery?: {
    readonly autoDiscover?: boolean
    readonly fallbackOn403?: boolean
    readonly cacheMs?: number
  }
  readonly requester?: {
    readonly id?: string
    readonly domain?: string
    readonly name?: string
    /** `ai_input` by default. */
    readonly intendedUse?: readonly (typeof USES)[number][]
    readonly userType?: string
    readonly country?: string
  }
  readonly verifyAttestations?: boolean
  /** The origins of third parties whose attestations count. */
  readonly verifiers?: readonly string[]
  /** In seconds: 30 days by default. */
  readonly maxAttestationAge?: number
  readonly autoReport?: boolean
  readonly autoDispute?: boolean
  /** Also disputes the payment there, as the grant's agent or owner, where it can count against the payee. */
  readonly paymentDisputes?: { readonly facilitator: string; readonly signer: Signer }
  readonly http?: {
    readonly rpcTimeoutMs?: number
    readonly fetchTimeoutMs?: number
    readonly maxRetries?: number
    readonly maxContentBytes?: number
    /** What may be reached although it is not public: `host`, `host:port` or a CIDR range. */
    readonly allow?: readonly string[]
    /** Replaces the guarded one, for every request. The agent's own is not used. */
    readonly fetch?: typeof fetch
  }
  /** Learns of what fails in the background. `console.error` by default. */
  readonly onError?: (error: unknown) => void
}

export interface AttestationCheck {
  readonly verifier: string
  /** 1 if it is the provider's own, and 2 if a third party's. */
  readonly level: 1 | 2
  readonly status: 'valid' | 'stale' | 'invalid' | 'unchecked'
  /** Why it is not valid. */
  readonly detail?: string
}

export interface AttestationResult {
  /** The bytes against the provider's attested hash, or else the offer's. */
  readonly content: 'match' | 'mismatch' | 'unchecked'
  readonly expectedHash?: string
  readonly attestations: readonly AttestationCheck[]
}

/** A sale, as `reportUsage` and `dispute` need it. */
export interface Transaction {
  readonly url: string
  /** The exchange's endpoint. */
  readonly exchange: string
  readonly transactionId: string
  readonly billingId: string
  /** When its usage report is due, in Unix seconds. */
  readonly reportDue?: number
  readonly estimatedQuantity?: number
  readonly unit?: string
  /** Under which a Grantgate facilitator knows the payment. A batch has one for each exchange. */
  readonly paymentId?: Hex
}

export interface Usage {
  /** By default the offer's estimate. */
  readonly quantity?: number
  readonly subfunctions?: readonly string[]
  readonly displayedToUser?: boolean
  readonly citationIncluded?: boolean
}

export interface Complaint {
  readonly reason: DisputeReason
  readonly description?: string
  /** Of the bytes received, as `sha256:<hex>`. By default the result's. */
  readonly contentHash?: string
}

export interface DisputeResult {
  readonly disputeId: string
  /** RAMP's names without their prefixes, such as `UNDER_REVIEW` and `INVESTIGATION`. */
  readonly status: string
  readonly resolution?: string
  /** For `REDELIVERY`. */
  readonly retrievalUrl?: string
  /** The transaction that put the payment's dispute on chain, if there is one. */
  readonly chainTransaction?: string
}

/** The members of `Transaction` are missing for content that needed no licence. */
export interface FetchResult extends Partial<Transaction> {
  readonly url: string
  /** The bytes, read as UTF-8. */
  readonly content: string
  readonly bytes: Uint8Array
  readonly contentType: string
  readonly contentHash: string
  /** In the smallest unit of the grant's token. */
  readonly cost: { readonly amount: bigint; readonly currency: string }
  readonly subscriptionId?: string
  readonly identity?: Identity
  readonly attestations: readonly ResourceAttestation[]
  readonly attestationResult?: AttestationResult
  /** From the first try at the automatic report. If that fails, the report stays queued. */
  readonly reportId: Promise<string | undefined>
  /** The automatic dispute, if it got through at its first try. */
  readonly dispute?: DisputeResult
  /** The gate's receipt for the payment, from the agent's own node. */
  receipt(): Promise<Receipt | undefined>
  readonly error?: undefined
}

export type BatchResult = FetchResult | { readonly url: string; readonly error: Error }
