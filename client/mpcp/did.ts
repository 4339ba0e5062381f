import { bytesToHex, concatBytes, hexToBytes } from '@noble/hashes/utils.js'
import { base58 } from '@scure/base'
import { CURVES } from './curves.js'
import { jwkOf, type KeyInput, publicKeyOf, readPublicKey } from './keys.js'
import { publicPem } from './pem.js'
import type { Jwk } from './schemas.js'

const DID_KEY = 'did:key:'

/** A key in multibase, as in `did:key` and `publicKeyMultibase`. */
export function readMultikey(text: string): Jwk | undefined {
  if (!/^z[1-9A-HJ-NP-Za-km-z]{46,50}$/.test(text)) return undefined
  const bytes = base58.decode(text.slice(1))
  const curve = CURVES.find(({ multicodec }) => multicodec === bytesToHex(bytes.subarray(0, 2)))
  const key = curve && readPublicKey(publicPem({ curve, bytes: bytes.subarray(2) }))
  return key && jwkOf(key)
}

/** The one key of a `did:key`. Undefined for any other issuer. */
export function keyOfDid(issuer: string): Jwk | undefined {
  return issuer.startsWith(DID_KEY) ? readMultikey(issuer.slice(DID_KEY.length)) : undefined
}

/** The `did:key` of a private or public key. @throws InputError */
export function didKeyOf(key: KeyInput): string {
  const { curve, bytes } = publicKeyOf(key)
  const sign = Uint8Array.of(2 + ((bytes.at(-1) ?? 0) & 1))
  const point = curve.kty === 'EC' ? concatBytes(sign, bytes.subarray(1, 33)) : bytes
  return `${DID_KEY}z${base58.encode(concatBytes(hexToBytes(curve.multicodec), point))}`
}
