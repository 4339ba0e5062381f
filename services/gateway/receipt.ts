import { utf8ToBytes } from '@noble/hashes/utils.js'
import { canonicalJson } from '../../client/core/canonical.js'
import { InputError } from '../../client/core/errors.js'
import {
  decodeSignature,
  importPublicKey,
  isSignedBy,
  type KeyInput,
} from '../../client/mpcp/keys.js'

/** The gateway's word that a session's payment settled. */
export interface GatewayReceipt {
  readonly version: 1
  /** The SBA's digest. A payment through the gate has it as its reference. */
  readonly receiptId: string
  readonly sessionId: string
  /** Counts from 1 in each session, so a gap shows a missing receipt. */
  readonly sequence: number
  readonly purpose?: string
  /** In the session's unit, rounded up. */
  readonly amount: { readonly amountMinor: string; readonly currency: string }
  /** The same as in `amount`. */
  readonly amountMinor: string
  /** What moved, in the token's smallest unit. */
  readonly token: { readonly address: string; readonly amount: string }
  /** The host that asked for the payment. */
  readonly merchant: string
  readonly payee: string
  readonly network: string
  readonly grant: string
  readonly paidAt: string
  readonly txRef: string
  readonly keyId: string
  readonly signature: string
}

export function signedBytes(content: Omit<GatewayReceipt, 'signature'>): Uint8Array {
  return utf8ToBytes(`grantgate/gateway-receipt:${canonicalJson(content)}`)
}

/**
 * Whether the key signed exactly this receipt. It asks no server and no node.
 *
 * @param key The first of `fetchGatewayKeys()`.
 * @throws InputError if that is no public key.
 */
export function verifyReceipt(receipt: GatewayReceipt, key: KeyInput): boolean {
  const publicKey = importPublicKey(key, "the gateway's key")
  if (receipt?.version !== 1 || typeof receipt.signature !== 'string') return false
  const { signature, ...content } = receipt
  const bytes = decodeSignature(signature)
  try {
    return bytes !== undefined && isSignedBy(publicKey, signedBytes(content), bytes)
  } catch (error) {
    if (error instanceof InputError) return false
    throw error
  }
}
