// MPCP's domain-separated digests: SHA-256 of `MPCP:<domain>:1.0:` and the payload's canonical JSON.

import { sha256 } from '@noble/hashes/sha2.js'
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js'
import { canonicalJson as rfc8785 } from '../core/canonical.js'

export type Domain = 'Policy' | 'PolicyGrant' | 'SBA' | 'FPA' | 'TrustBundle' | 'SettlementIntent'

const node = globalThis.process?.getBuiltinModule?.('node:crypto')

/** RFC 8785, without the members that are null. @throws InputError for what JSON cannot hold. */
export function canonicalJson(value: unknown): string {
  return rfc8785(value, { dropNulls: true })
}

export function preimageOf(domain: Domain, payload: unknown): string {
  return `MPCP:${domain}:1.0:${canonicalJson(payload)}`
}

/** The 32 bytes that a signer signs. */
export function digestOf(domain: Domain, payload: unknown): Uint8Array {
  const text = preimageOf(domain, payload)
  // By way of hex, the bytes come from Node's pool, which is faster than a buffer of their own.
  return node?.hash ? Buffer.from(node.hash('sha256', text), 'hex') : sha256(utf8ToBytes(text))
}

/** A digest as MPCP writes it: 64 lower-case hex digits, with no `0x`. */
export function hashArtifact(domain: Domain, payload: unknown): string {
  return bytesToHex(digestOf(domain, payload))
}

/** The `policyHash` of any policy document. */
export function hashPolicyDocument(document: unknown): string {
  return hashArtifact('Policy', document)
}

/** The digest of an SBA, from its `authorization`. */
export function hashSba(sba: { readonly authorization: unknown }): string {
  return hashArtifact('SBA', sba.authorization)
}

/** The digest that a bundle's root key signs, and that its publisher puts on chain. */
export function hashTrustBundle(bundle: object): string {
  return hashArtifact('TrustBundle', { ...bundle, signature: undefined })
}

/** Two intents for one settlement have one hash, whenever they were made. */
export function computeSettlementIntentHash(intent: object): string {
  return hashArtifact('SettlementIntent', {
    ...intent,
    createdAt: undefined,
    intentHash: undefined,
  })
}
