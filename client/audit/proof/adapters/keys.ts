// Providers' keys come from the auditor. One that a receipt carries is never believed.

import { type CryptoKey, importJWK, importSPKI, type JWK } from 'jose'
import { quote } from '../../../core/errors.js'
import { demand, type Finding, passed, unchecked } from '../../findings.js'
import type { VerifyOptions } from '../../kind.js'

export function keyNamed({ keys = {} }: VerifyOptions, name: string): string | undefined {
  return (Object.hasOwn(keys, name) && keys[name]?.trim()) || undefined
}

/** From PEM, base64 SPKI or a JWK. Undefined unless it is a public key for this algorithm. */
export async function importKey(text: string, algorithm: string): Promise<CryptoKey | undefined> {
  try {
    const pem = text.startsWith('-----')
      ? text
      : `-----BEGIN PUBLIC KEY-----\n${text}\n-----END PUBLIC KEY-----`
    const key = text.startsWith('{')
      ? await importJWK(JSON.parse(text) as JWK, algorithm)
      : await importSPKI(pem, algorithm)
    return key instanceof Uint8Array || key.type !== 'public' ? undefined : key
  } catch {
    return undefined
  }
}

/** Checks the signature on `what` with the auditor's key of that name. */
export async function checkSigned(
  what: string,
  { name, algorithm }: { readonly name: string; readonly algorithm: string },
  options: VerifyOptions,
  verify: (key: CryptoKey) => Promise<boolean>,
): Promise<Finding> {
  const text = keyNamed(options, name)
  if (!text) return unchecked(`the signature on ${what} needs the key ${quote(name)}`)
  const key = await importKey(text, algorithm)
  if (!key) return unchecked(`the key ${quote(name)} is not a public key for ${algorithm}`)
  demand(await verify(key), `${what} is not signed by the key ${quote(name)}`)
  return passed(`the key ${quote(name)} signed ${what}`)
}
