// A provider's secret at rest: a compact JWE, under a key for that provider alone which is derived
// from the exchange's own. A copy of the database signs no URL.

import { hkdfSync, type KeyObject } from 'node:crypto'
import { CompactEncrypt, compactDecrypt, errors } from 'jose'

const TYPE = 'grantgate/ramp-secret/1'

function keyFor(exchangeKey: KeyObject, domain: string): Uint8Array {
  const material = exchangeKey.export({ format: 'der', type: 'pkcs8' })
  return new Uint8Array(hkdfSync('sha256', material, domain, TYPE, 32))
}

export function seal(secret: string, exchangeKey: KeyObject, domain: string): Promise<string> {
  return new CompactEncrypt(Buffer.from(secret))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM', typ: TYPE })
    .encrypt(keyFor(exchangeKey, domain))
}

/** @returns Nothing if it was sealed by another key or for another provider, or has been changed. */
export async function unseal(
  sealed: string,
  exchangeKey: KeyObject,
  domain: string,
): Promise<string | undefined> {
  try {
    const { plaintext } = await compactDecrypt(sealed, keyFor(exchangeKey, domain), {
      keyManagementAlgorithms: ['dir'],
    })
    return Buffer.from(plaintext).toString()
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined
    throw error
  }
}
