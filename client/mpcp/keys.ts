import type { KeyObject } from 'node:crypto'
import { concatBytes } from '@noble/hashes/utils.js'
import { base64, base64urlnopad } from '@scure/base'
import { Recent } from '../chain/recent.js'
import { InputError } from '../core/errors.js'
import { CURVES, type Curve, type CurveName } from './curves.js'
import { privatePem, publicPem, type RawKey, readPem } from './pem.js'
import type { Jwk } from './schemas.js'

/** PEM, or a JWK. */
export type KeyInput = string | Jwk

export interface PublicKey extends RawKey {
  /** The same for one key, however it was given. */
  readonly pem: string
  /** Where the runtime has this curve. It verifies many times faster. */
  readonly native?: KeyObject
}

const node = globalThis.process?.getBuiltinModule?.('node:crypto')
const KINDS = 'an Ed25519, P-256 or secp256k1'
const imported = new Recent<PublicKey>()

/** The libraries' own errors can quote a key, so none is passed on. */
function attempt<Value>(work: () => Value): Value | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}

/** Undefined unless its members agree that it is a signing key of that curve. */
function curveOf({ crv, kty, alg, use = 'sig' }: Jwk): Curve | undefined {
  const curve = CURVES.find((known) => known.name === crv && known.kty === kty)
  return use === 'sig' && (!alg || curve?.algs.includes(alg)) ? curve : undefined
}

function readJwk(jwk: Jwk, part: 'public' | 'private'): RawKey | undefined {
  const curve = curveOf(jwk)
  if (!curve) return undefined
  const field = (name: string): Uint8Array => base64urlnopad.decode(String(jwk[name]))
  if (part === 'private') return { curve, bytes: field('d') }
  const x = field('x')
  return { curve, bytes: curve.kty === 'EC' ? concatBytes(Uint8Array.of(4), x, field('y')) : x }
}

function read(key: KeyInput, part: 'public' | 'private'): RawKey | undefined {
  return attempt(() => (typeof key === 'string' ? readPem(key, part) : readJwk(key, part)))
}

/** It may be any value from a stranger's file. */
function isPublicJwk(jwk: Jwk): boolean {
  if (!jwk || !curveOf(jwk) || jwk.d !== undefined) return false
  return typeof jwk.x === 'string' && typeof (jwk.y ?? '') === 'string'
}

/** Undefined for a private key, a point off its curve, or a JWK whose members disagree. */
export function readPublicKey(key: KeyInput): PublicKey | undefined {
  if (typeof key !== 'string' && !isPublicJwk(key)) return undefined
  const name = typeof key === 'string' ? key : `${key.crv} ${key.x} ${key.y}`
  const known = imported.get(name)
  if (known) return known
  const raw = read(key, 'public')
  const bytes = attempt(() => raw?.curve.checkPoint(raw.bytes))
  if (!raw || !bytes) return undefined
  const { curve } = raw
  const pem = publicPem({ curve, bytes })
  return imported.set(name, {
    curve,
    bytes,
    pem,
    native: attempt(() => node?.createPublicKey(pem)),
  })
}

/** @throws InputError */
export function importPublicKey(key: KeyInput, what = 'the key'): PublicKey {
  const read = readPublicKey(key)
  if (read) return read
  throw new InputError(`${what} is not ${KINDS} public key, in PEM or as a JWK`)
}

function importPrivateKey(key: KeyInput): RawKey {
  const raw = read(key, 'private')
  if (raw?.bytes.length === 32) return raw
  throw new InputError(`the signing key is not ${KINDS} private key, in unencrypted PEM or a JWK`)
}

export function jwkOf({ curve, bytes }: RawKey): Jwk {
  const { encode } = base64urlnopad
  const point =
    curve.kty === 'EC'
      ? { x: encode(bytes.subarray(1, 33)), y: encode(bytes.subarray(33)) }
      : { x: encode(bytes) }
  return { kty: curve.kty, crv: curve.name, ...point, use: 'sig', alg: curve.algs[0] }
}

/** The public half of a private or public key. @throws InputError */
export function publicKeyOf(key: KeyInput): PublicKey {
  const secret = read(key, 'private')
  const pem = attempt(
    () => secret && publicPem({ ...secret, bytes: secret.curve.pointOf(secret.bytes) }),
  )
  return importPublicKey(pem ?? key)
}

/** A private or public key's entry for a key set or a trust bundle. @throws InputError */
export function publicJwk(key: KeyInput, kid: string): Jwk {
  return { kid, ...jwkOf(publicKeyOf(key)) }
}

export function generateSigningKey(name: CurveName = 'Ed25519'): {
  readonly privateKeyPem: string
  readonly publicKeyPem: string
} {
  const curve = CURVES.find((known) => known.name === name)
  if (!curve) throw new InputError('the curve must be Ed25519, P-256 or secp256k1')
  const bytes = curve.newSecret()
  return {
    privateKeyPem: privatePem({ curve, bytes }),
    publicKeyPem: publicPem({ curve, bytes: curve.pointOf(bytes) }),
  }
}

/** @returns Padded base64. @throws InputError */
export function sign(digest: Uint8Array, privateKey: KeyInput): string {
  const { curve, bytes } = importPrivateKey(privateKey)
  return base64.encode(curve.sign(digest, bytes))
}

const BASE64 = /^[\w+/-]{12,96}={0,2}$/

/** Reads base64 and base64url. Undefined for what no key could have signed. */
export function decodeSignature(signature: string): Uint8Array | undefined {
  if (!BASE64.test(signature)) return undefined
  const padding = signature.indexOf('=')
  const digits = padding === -1 ? signature : signature.slice(0, padding)
  if (digits.length % 4 === 1) return undefined
  if (globalThis.Buffer) return Buffer.from(digits, 'base64')
  const binary = atob(digits.replaceAll('-', '+').replaceAll('_', '/'))
  return Uint8Array.from(binary, (byte) => byte.charCodeAt(0))
}

export function isSignedBy(key: PublicKey, message: Uint8Array, signature: Uint8Array): boolean {
  const { curve, native } = key
  if (!curve.wellFormed(signature)) return false
  if (node && native) {
    return node.verify(curve.kty === 'EC' ? 'sha256' : null, message, native, signature)
  }
  return curve.verify(signature, message, key.bytes)
}
