// Signed requests: the part of RFC 9421 that RAMP uses.

import { createHash, type KeyObject, sign, verify } from 'node:crypto'
import { unixNow } from '../../../client/chain/clock.js'

const COVERED = ['@method', '@target-uri', 'content-digest']
const CLOCK_SKEW = 300

/** The members labelled `agent`. A broker adds its own beside them. */
const INPUT = /(?:^|,)\s*agent=(\(([^)]*)\)((?:;[a-z]+=(?:"[^"\\]*"|\d+))*))\s*(?:,|$)/
const SIGNATURE = /(?:^|,)\s*agent=:([\w+/=]+):/

export interface SignedRequest {
  readonly url: string
  readonly body: string
  header(name: string): string | undefined
}

function digestOf(body: string): string {
  return `sha-256=:${createHash('sha256').update(body).digest('base64')}:`
}

function baseOf(components: readonly (readonly [string, string])[], input: string): Buffer {
  const lines = [...components, ['@signature-params', input]]
  return Buffer.from(lines.map(([name, value]) => `"${name}": ${value}`).join('\n'))
}

/** The headers that sign a POST. */
export function signRequest(
  url: string,
  body: string,
  key: KeyObject,
  keyId: string,
): Record<string, string> {
  const digest = digestOf(body)
  const names = COVERED.map((name) => `"${name}"`).join(' ')
  const input = `(${names});keyid="${keyId}";alg="ed25519";created=${unixNow()}`
  const values = ['POST', url, digest]
  const base = baseOf(
    COVERED.map((name, at) => [name, values[at] ?? '']),
    input,
  )
  return {
    'content-digest': digest,
    'signature-input': `agent=${input}`,
    signature: `agent=:${sign(null, base, key).toString('base64')}:`,
  }
}

/** @returns Why `key` did not sign this POST, or nothing if it did. */
export function faultOfRequest(
  { url, body, header }: SignedRequest,
  key: KeyObject,
): string | undefined {
  const [, input, list = '', rest = ''] = INPUT.exec(header('signature-input') ?? '') ?? []
  const signature = SIGNATURE.exec(header('signature') ?? '')?.[1]
  if (!input || !signature) return 'the request has no signature labelled agent'
  const names = list
    .trim()
    .split(/ +/)
    .map((name) => name.slice(1, -1))
  if (!COVERED.every((name) => names.includes(name)))
    return `the signature must cover ${COVERED.join(', ')}`
  if (!header('content-digest')?.split(/,\s*/).includes(digestOf(body)))
    return 'Content-Digest is not the SHA-256 of the body'

  const pairs = [...rest.matchAll(/;([a-z]+)=(?:"([^"]*)"|(\d+))/g)]
  const parameters = new Map(pairs.map(([, name, text, number]) => [name, text ?? number]))
  const now = unixNow()
  if ((parameters.get('alg') ?? 'ed25519') !== 'ed25519') return 'the algorithm must be ed25519'
  if (!(Math.abs(Number(parameters.get('created') ?? now) - now) <= CLOCK_SKEW)) {
    return `the signature was not created within ${CLOCK_SKEW} s of now`
  }
  if (!(Number(parameters.get('expires') ?? now) >= now)) return 'the signature has expired'

  const derived = new Map([
    ['@method', 'POST'],
    ['@target-uri', url],
  ])
  const base = baseOf(
    names.map((name) => [name, derived.get(name) ?? header(name) ?? '']),
    input,
  )
  if (verify(null, base, key, Buffer.from(signature, 'base64'))) return undefined
  return `the signature is not by the licence's key, for ${url}`
}
