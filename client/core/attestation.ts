// What the validation registry holds. Times are Unix seconds: exact on EVM, and on Solana
// estimated from slots. A `tick` is the chain's own value, a second or a slot.

import { sha256 } from '@noble/hashes/sha2.js'
import { utf8ToBytes } from '@noble/hashes/utils.js'
import { type Hex, isHash, toHex } from './bytes.js'
import { InputError, quote } from './errors.js'

export interface Namespace {
  readonly capability: Hex
  readonly name: string
  readonly version: string
  readonly schemaUri: string
  readonly creator: string
  readonly registeredAt: number
}

export interface AttestorProfile {
  readonly attestor: string
  readonly uri: string
  /** Renewals included. */
  readonly attestations: number
  readonly revocations: number
  readonly registeredAt: number
}

export interface ValidationRequest {
  /** The payee. */
  readonly subject: string
  readonly capability: Hex
  readonly requester: string
  readonly claimUriHash: Hex
  readonly createdAt: number
  /** Exclusive. */
  readonly deadline: number
  readonly createdTick: number
  readonly deadlineTick: number
}

export interface Attestation {
  /** The payee. */
  readonly subject: string
  readonly capability: Hex
  readonly attestor: string
  readonly claimHash: Hex
  readonly claimUriHash: Hex
  /** As the gate would have judged it when it was read. */
  readonly standing: 'valid' | 'revoked' | 'expired'
  readonly issuedAt: number
  readonly issuedTick: number
  /** Exclusive, or `NEVER`. */
  readonly expiresAt: number
  /** The last one, which a renewal leaves in place. */
  readonly revocation?: { readonly at: number; readonly reasonHash: Hex }
}

/** The SHA-256 of a text in UTF-8, or of bytes. */
export function digestOf(content: string | Uint8Array): Hex {
  return toHex(sha256(typeof content === 'string' ? utf8ToBytes(content) : content))
}

/**
 * The hash that stands for a capability, from its name or from that hash.
 *
 * @example capabilityHash('kyc.tier-1.v1')
 */
export function capabilityHash(capability: string): Hex {
  const hash = capability.length === 64 ? `0x${capability}` : capability
  if (isHash(hash)) return hash.toLowerCase() as Hex
  const { length } = utf8ToBytes(capability)
  if (length >= 3 && length <= 32 && !capability.includes(':')) return digestOf(capability)
  throw new InputError(
    `${quote(capability)} is not a capability: a name of 3 to 32 bytes with no colon, or its hash`,
  )
}

export function standingOf(
  revoked: boolean,
  expiresTick: bigint,
  tick: bigint,
): Attestation['standing'] {
  if (revoked) return 'revoked'
  return expiresTick !== 0n && expiresTick <= tick ? 'expired' : 'valid'
}
