import { type KeyObject, sign, verify } from 'node:crypto'
import { canonicalJson } from '../../../client/core/canonical.js'
import { InputError } from '../../../client/core/errors.js'
import { parse } from '../../../client/core/wire.js'
import { privateKeyOf, type SigningKey } from './keys.js'
import { attestationSchema, type ResourceAttestation } from './offer.js'

const MAX_CLAIMS_BYTES = 4_096

type Unsigned = Omit<ResourceAttestation, 'signature'>

function signedBytes({ verifier, kid, attested_at, uri, claims }: Unsigned): Buffer {
  if (Buffer.byteLength(canonicalJson(claims)) > MAX_CLAIMS_BYTES) {
    throw new InputError(`an attestation's claims are at most ${MAX_CLAIMS_BYTES} bytes`)
  }
  return Buffer.from(canonicalJson({ verifier, kid, attested_at, uri, claims }))
}

/** Signs claims about a resource, as its provider or as a third party. @throws InputError */
export function signAttestation(attestation: Unsigned, key: SigningKey): ResourceAttestation {
  const signature = sign(null, signedBytes(attestation), privateKeyOf(key)).toString('base64')
  return parse(attestationSchema, { ...attestation, signature }, 'attestation')
}

/** @throws InputError if its claims are too large. */
export function isAttestedBy(attestation: ResourceAttestation, key: KeyObject): boolean {
  return verify(null, signedBytes(attestation), key, Buffer.from(attestation.signature, 'base64'))
}

/** `sha256:<hex>`, from that or the bare digits. Nothing for another kind of hash. */
export function sha256Claim(hash: unknown, method: unknown = 'sha256'): string | undefined {
  if (typeof hash !== 'string' || typeof method !== 'string' || !/^sha-?256$/i.test(method))
    return undefined
  const digits = /^(?:sha-?256:)?([0-9a-f]{64})$/i.exec(hash)?.[1]
  return digits && `sha256:${digits.toLowerCase()}`
}
