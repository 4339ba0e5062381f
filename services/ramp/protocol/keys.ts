import { createPrivateKey, createPublicKey, type KeyObject } from 'node:crypto'
import { base58 } from '@scure/base'
import { InputError } from '../../../client/core/errors.js'

const PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex')
const SPKI_PREFIX = Buffer.from('302a300506032b6570032100', 'hex')

/** An Ed25519 key: the 32-byte `secret` of a Solana key file, that in base64, or PKCS #8 in PEM. */
export type SigningKey = Uint8Array | string

function ed25519(read: () => KeyObject, fault: string): KeyObject {
  try {
    const key = read()
    if (key.asymmetricKeyType === 'ed25519') return key
  } catch {
    // The runtime's own message could quote the key.
  }
  throw new InputError(fault)
}

/** @throws InputError */
export function privateKeyOf(key: SigningKey): KeyObject {
  return ed25519(() => {
    if (typeof key === 'string' && key.includes('-----BEGIN')) return createPrivateKey(key)
    const seed = typeof key === 'string' ? Buffer.from(key, 'base64') : key
    if (seed.length !== 32) throw new RangeError()
    return createPrivateKey({
      key: Buffer.concat([PKCS8_PREFIX, seed]),
      format: 'der',
      type: 'pkcs8',
    })
  }, 'a signing key is an Ed25519 seed of 32 bytes, that in base64, or PKCS #8 in PEM')
}

/** @param text An address in base58, or the key or its SPKI in base64. @throws InputError */
export function publicKeyOf(text: string): KeyObject {
  return ed25519(() => {
    const bytes = /^[1-9A-Za-z]{32,44}$/.test(text)
      ? base58.decode(text)
      : Buffer.from(text, 'base64')
    const key = bytes.length === 32 ? Buffer.concat([SPKI_PREFIX, bytes]) : Buffer.from(bytes)
    return createPublicKey({ key, format: 'der', type: 'spki' })
  }, 'a public key is an Ed25519 address in base58, or the key or its SPKI in base64')
}

/** The public half of a private key, in base58: what `grantgate key show` prints. */
export function addressOf(key: KeyObject): string {
  const spki = createPublicKey(key).export({ format: 'der', type: 'spki' })
  return base58.encode(spki.subarray(SPKI_PREFIX.length))
}

/** Before an address, it makes a licence id that needs no registration: the key proves it. */
export const KEY_LICENSE = 'key:'
