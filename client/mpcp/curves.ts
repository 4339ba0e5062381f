// The three kinds of key, behind one interface. ECDSA hashes its message once more, and is DER.

import type { ECDSA } from '@noble/curves/abstract/weierstrass.js'
import { ed25519 } from '@noble/curves/ed25519.js'
import { p256 } from '@noble/curves/nist.js'
import { secp256k1 } from '@noble/curves/secp256k1.js'

export type CurveName = 'Ed25519' | 'P-256' | 'secp256k1'

export interface Curve {
  readonly name: CurveName
  readonly kty: 'OKP' | 'EC'
  /** The JWK `alg` names, the usual one first. */
  readonly algs: readonly [string, ...string[]]
  /** The DER of its AlgorithmIdentifier, in hex. */
  readonly algorithm: string
  /** The prefix of its keys in `did:key`, in hex. */
  readonly multicodec: string
  newSecret(): Uint8Array
  pointOf(secret: Uint8Array): Uint8Array
  /** The uncompressed form. @throws For anything but a usable point of the curve. */
  checkPoint(point: Uint8Array): Uint8Array
  sign(message: Uint8Array, secret: Uint8Array): Uint8Array
  /** Whether the bytes are a signature in the one form that MPCP allows. */
  wellFormed(signature: Uint8Array): boolean
  verify(signature: Uint8Array, message: Uint8Array, point: Uint8Array): boolean
}

type Operations = Omit<Curve, 'name' | 'algs' | 'algorithm' | 'multicodec'>

function ecdsa(curve: ECDSA, lowS: boolean): Operations {
  return {
    kty: 'EC',
    newSecret: () => curve.utils.randomSecretKey(),
    pointOf: (secret) => curve.getPublicKey(secret, false),
    checkPoint: (point) => curve.Point.fromBytes(point).toBytes(false),
    sign: (message, secret) => curve.sign(message, secret, { format: 'der' }),
    wellFormed(signature) {
      try {
        const parsed = curve.Signature.fromBytes(signature, 'der')
        return !lowS || !parsed.hasHighS()
      } catch {
        return false
      }
    },
    verify: (signature, message, point) =>
      curve.verify(signature, message, point, { format: 'der', lowS }),
  }
}

export const CURVES: readonly Curve[] = [
  {
    name: 'Ed25519',
    kty: 'OKP',
    algs: ['EdDSA', 'Ed25519'],
    algorithm: '300506032b6570',
    multicodec: 'ed01',
    newSecret: () => ed25519.utils.randomSecretKey(),
    pointOf: (secret) => ed25519.getPublicKey(secret),
    checkPoint(point) {
      // Anyone can sign for a point of small order.
      if (ed25519.Point.fromBytes(point).isSmallOrder()) throw new RangeError('small order')
      return point
    },
    sign: (message, secret) => ed25519.sign(message, secret),
    wellFormed: (signature) => signature.length === 64,
    verify: (signature, message, point) =>
      ed25519.verify(signature, message, point, { zip215: false }),
  },
  {
    name: 'P-256',
    algs: ['ES256'],
    algorithm: '301306072a8648ce3d020106082a8648ce3d030107',
    multicodec: '8024',
    ...ecdsa(p256, false),
  },
  {
    name: 'secp256k1',
    algs: ['ES256K'],
    algorithm: '301006072a8648ce3d020106052b8104000a',
    multicodec: 'e701',
    ...ecdsa(secp256k1, true),
  },
]
