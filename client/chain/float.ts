import type { Payment } from '../core/grant.js'
import type { GrantFile } from '../core/grant-file.js'
import type { SignedPayment } from './chain.js'

/** What an ordinary `exact` offer says of how to pay it. */
export interface FloatOffer {
  /** EVM: seconds until the authorization lapses. */
  readonly validFor: number
  /** EVM: the token's EIP-712 domain. */
  readonly name?: string
  readonly version?: string
  /** Solana. */
  readonly feePayer?: string
  readonly memo?: string
}

/**
 * Ordinary `exact` payments from a grant's float, which any facilitator can settle: from the
 * pocket on EVM, and from the agent's own token account on Solana. They never pass the gate.
 */
export interface FloatRoute<Signer = unknown> {
  /** Why an offer cannot be paid this way, if it cannot. */
  faultOf(offer: FloatOffer): string | undefined
  /** @throws DeniedError if the pocket has no nonce left in this window. */
  sign(agent: Signer, grant: GrantFile, payment: Payment, offer: FloatOffer): Promise<SignedPayment>
  /** The transaction that settled it, if any has. */
  find(grant: GrantFile, signed: SignedPayment): Promise<string | undefined>
}
