// AES-256-GCM as MPCP uses it: a 12-byte IV, no associated data, and the tag after the ciphertext.

import { hexToBytes, randomBytes } from '@noble/hashes/utils.js'
import { base64 } from '@scure/base'
import { z } from 'zod'
import { InputError } from '../../core/errors.js'

export const MAX_DOCUMENT_BYTES = 1024 * 1024

const IV_BYTES = 12
const TAG_BYTES = 16

export interface EncryptedDocument {
  readonly algorithm: 'AES-256-GCM'
  readonly iv: string
  readonly ciphertext: string
}

function base64Of(least: number, most: number): z.ZodType<string> {
  const fits = (text: string): boolean => {
    try {
      const length = text.length > 2 * most ? Infinity : base64.decode(text).length
      return length >= least && length <= most
    } catch {
      return false
    }
  }
  const size = least === most ? least : `${least} to ${most}`
  return z.string().refine(fits, `expected ${size} bytes in base64`)
}

export const encryptedSchema: z.ZodType<EncryptedDocument> = z.strictObject({
  algorithm: z.literal('AES-256-GCM'),
  iv: base64Of(IV_BYTES, IV_BYTES),
  ciphertext: base64Of(TAG_BYTES, MAX_DOCUMENT_BYTES + TAG_BYTES),
})

/** 32 bytes, or their hex or base64. */
export type DocumentKey = Uint8Array | string

function keyBytes(key: DocumentKey): Uint8Array {
  if (key instanceof Uint8Array && key.length === 32) return key
  const text = typeof key === 'string' ? key.trim() : ''
  if (/^(?:0x)?[0-9a-f]{64}$/i.test(text)) return hexToBytes(text.slice(-64))
  if (/^[A-Za-z0-9+/]{42}[AEIMQUYcgkosw048]=$/.test(text)) return base64.decode(text)
  throw new InputError('a document key is 32 bytes, in hex or base64')
}

function importKey(
  key: DocumentKey,
  use: 'encrypt' | 'decrypt',
): ReturnType<typeof crypto.subtle.importKey> {
  return crypto.subtle.importKey('raw', Uint8Array.from(keyBytes(key)), 'AES-GCM', false, [use])
}

export async function encrypt(
  plain: Uint8Array<ArrayBuffer>,
  key: DocumentKey,
): Promise<EncryptedDocument> {
  const iv = Uint8Array.from(randomBytes(IV_BYTES))
  const secret = await importKey(key, 'encrypt')
  const sealed = await crypto.subtle.encrypt({ name: 'AES-GCM', iv }, secret, plain)
  const ciphertext = base64.encode(new Uint8Array(sealed))
  return { algorithm: 'AES-256-GCM', iv: base64.encode(iv), ciphertext }
}

/** Nothing if the key is another, or the ciphertext was changed. */
export async function decrypt(
  encrypted: EncryptedDocument,
  key: DocumentKey,
): Promise<Uint8Array | undefined> {
  const decode = (text: string): Uint8Array<ArrayBuffer> => Uint8Array.from(base64.decode(text))
  const secret = await importKey(key, 'decrypt')
  return crypto.subtle
    .decrypt({ name: 'AES-GCM', iv: decode(encrypted.iv) }, secret, decode(encrypted.ciphertext))
    .then(
      (plain) => new Uint8Array(plain),
      () => undefined,
    )
}
