// The headers of x402: JSON in base64.

import { base64, base64nopad } from '@scure/base'
import { z } from 'zod'
import { toJson } from '../../client/core/wire.js'
import type { RequestHead } from './types.js'

/** Twice the largest Solana transaction with its offer, and below Node's 16 KiB for all headers. */
const MAX_HEADER_LENGTH = 12 * 1024
const MAX_DEPTH = 16

const object = z.record(z.string(), z.unknown())
const choice = z.object({ scheme: z.string(), network: z.string() })

const version1 = choice
  .extend({ x402Version: z.literal(1), payload: object })
  .transform(
    ({ scheme, network, payload }): Presented => ({ version: 1, scheme, network, payload }),
  )

const version2 = z
  .object({
    x402Version: z.literal(2),
    accepted: choice.extend({ asset: z.string() }),
    payload: object,
    extensions: object.nullish(),
  })
  .transform(
    ({ accepted, payload, extensions }): Presented => ({
      version: 2,
      ...accepted,
      payload,
      identifier: extensions?.['payment-identifier'],
    }),
  )

/** All that is kept of a client's payment header. */
export interface Presented {
  readonly version: 1 | 2
  readonly scheme: string
  readonly network: string
  readonly asset?: string
  readonly payload: object
  /** The `payment-identifier` extension. */
  readonly identifier?: unknown
}

export function encodeHeader(value: object): string {
  return base64.encode(new TextEncoder().encode(toJson(value)))
}

function decodeHeader(header: string): unknown {
  try {
    const bytes = base64nopad.decode(header.replace(/={1,2}$/, ''))
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes))
  } catch {
    return undefined
  }
}

function fitsDepth(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true
  return depth > 0 && Object.values(value).every((item) => fitsDepth(item, depth - 1))
}

export function readPayment(
  headers: RequestHead['headers'],
): Presented | 'missing' | 'oversized' | 'malformed' {
  const signature = headers.get('payment-signature')
  const header = signature ?? headers.get('x-payment')
  if (header === null) return 'missing'
  if (header.length > MAX_HEADER_LENGTH) return 'oversized'
  const decoded = decodeHeader(header)
  if (!fitsDepth(decoded, MAX_DEPTH)) return 'malformed'
  return (signature === null ? version1 : version2).safeParse(decoded).data ?? 'malformed'
}

/** A handler's `Cache-Control`, without what would let a shared cache give the goods away. */
export function privately(cacheControl: string): string {
  const directives = cacheControl.match(/(?:"[^"]*"|[^,])+/g) ?? []
  const kept = directives
    .map((directive) => directive.trim())
    .filter((directive) => directive && !/^(public|private|s-maxage)\b/i.test(directive))
  return ['private', ...kept].join(', ')
}
