// Keys in PEM: SPKI, PKCS #8 and SEC 1. Edge runtimes have no synchronous reader for them. Each
// curve's DER has a fixed start, so it is matched in hex and not parsed.

import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js'
import { base64 } from '@scure/base'
import { CURVES, type Curve } from './curves.js'

export interface RawKey {
  readonly curve: Curve
  readonly bytes: Uint8Array
}

const BLOCK = /-----BEGIN (PUBLIC|PRIVATE|EC PRIVATE) KEY-----([\s\w+/=]{1,4096})-----END \1 KEY/
const SEQUENCE = '30(?:81)?..'
const SEC1 = `${SEQUENCE}0201010420(.{64})`
const EC_KEY_TYPE = '301306072a8648ce3d0201'

function patternOf(label: string, { kty, algorithm }: Curve): string {
  if (label === 'PUBLIC') return `${SEQUENCE}${algorithm}03..00(.+)$`
  if (label === 'EC PRIVATE') return `${SEC1}a0..${algorithm.slice(EC_KEY_TYPE.length)}`
  return `${SEQUENCE}02010[01]${algorithm}04(?:81)?..${kty === 'EC' ? SEC1 : '0420(.{64})'}`
}

/** Undefined for anything but an unencrypted key of one of the curves. */
export function readPem(pem: string, part: 'public' | 'private'): RawKey | undefined {
  // An environment variable often holds line breaks as `\n`.
  const [, label, body = ''] = BLOCK.exec(pem.replaceAll('\\n', '\n')) ?? []
  if (!label || (label === 'PUBLIC') !== (part === 'public')) return undefined
  const der = bytesToHex(base64.decode(body.replace(/\s/g, '')))
  for (const curve of CURVES) {
    if (label === 'EC PRIVATE' && curve.kty !== 'EC') continue
    const key = new RegExp(`^${patternOf(label, curve)}`).exec(der)?.[1]
    if (key) return { curve, bytes: hexToBytes(key) }
  }
  return undefined
}

/** For contents under 128 bytes. */
function element(tag: string, contents: string): string {
  return `${tag}${(contents.length / 2).toString(16).padStart(2, '0')}${contents}`
}

function block(label: string, contents: string): string {
  const body = base64.encode(hexToBytes(element('30', contents))).replace(/.{1,64}/g, '$&\n')
  return `-----BEGIN ${label} KEY-----\n${body}-----END ${label} KEY-----\n`
}

export function publicPem({ curve, bytes }: RawKey): string {
  return block('PUBLIC', curve.algorithm + element('03', `00${bytesToHex(bytes)}`))
}

export function privatePem({ curve, bytes }: RawKey): string {
  const secret = element('04', bytesToHex(bytes))
  const key = curve.kty === 'EC' ? element('30', `020101${secret}`) : secret
  return block('PRIVATE', `020100${curve.algorithm}${element('04', key)}`)
}
