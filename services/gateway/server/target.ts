// What passes through the proxy, in each direction.

import { createHash } from 'node:crypto'
import type { IncomingHttpHeaders } from 'node:http'
import { z } from 'zod'
import { stableBody } from '../../../client/agent/bodies.js'
import { InputError, quote } from '../../../client/core/errors.js'
import { parse } from '../../../client/core/wire.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { type Hop, isPlainHttp } from '../../http/outbound.js'
import { HEADERS } from '../protocol.js'
import type { Wish } from './attempt.js'
import { purposeSchema, type Session } from './session.js'
import { minor } from './units.js'

/** Only the gateway pays and authorises. */
const RESERVED = /^(payment-signature|x-payment|x-mpcp-.*|proxy-.*)$/
/** Of the merchant's connection, or such as would speak for the gateway's own origin. */
const WITHHELD =
  /^(connection|keep-alive|transfer-encoding|trailer|upgrade|content-(length|encoding)|cache-control|set-cookie|alt-svc|strict-transport-security|clear-site-data|(access-control|proxy|x-accel|x-gateway)-.*)$/

const headersSchema = z.object({
  [HEADERS.url]: z
    .string()
    .refine(
      (url) => URL.canParse(url) && isPlainHttp(new URL(url)),
      'expected an http or https URL with no password',
    ),
  [HEADERS.method]: z.enum(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']).optional(),
  [HEADERS.redirect]: z.enum(['follow', 'manual', 'error']).default('follow'),
  [HEADERS.purpose]: purposeSchema.optional(),
  [HEADERS.maxAmount]: minor.or(z.literal('0')).optional(),
  [HEADERS.purchaseId]: z.string().min(1).max(256).optional(),
  [HEADERS.callId]: z.string().min(1).max(64).optional(),
})

export interface Target extends Omit<Wish, 'signal'> {
  readonly hop: Hop
  readonly redirect: Request['redirect']
  readonly maxAmount?: bigint
}

/** Only what the caller marked for the merchant, and the body's type: never a credential of ours. */
function forwarded(given: IncomingHttpHeaders, hasBody: boolean): Hop['headers'] {
  const headers = new Map<string, string>()
  if (hasBody && given['content-type']) headers.set('content-type', given['content-type'])
  for (const [marked, value] of Object.entries(given)) {
    const name = marked.startsWith(HEADERS.prefix) && marked.slice(HEADERS.prefix.length)
    if (name && !RESERVED.test(name)) headers.set(name, `${value}`)
  }
  // The body is decoded on the way, so only the gateway's own encodings are of use.
  headers.delete('accept-encoding')
  return [...headers]
}

export async function targetOf(
  { id, config, scale }: Session,
  given: IncomingHttpHeaders,
  bytes?: Buffer,
): Promise<Target> {
  const asked = parse(headersSchema, given, 'header')
  const purpose = asked[HEADERS.purpose] ?? config.purposes?.[0]
  if (purpose && config.purposes && !config.purposes.includes(purpose)) {
    throw new HttpError(403, 'purpose_not_allowed', `the session is not for ${quote(purpose)}`)
  }
  const body = bytes?.length ? new Uint8Array(bytes).buffer : undefined
  const method = asked[HEADERS.method] ?? (body ? 'POST' : 'GET')
  if (body && (method === 'GET' || method === 'HEAD')) throw new InputError(`${method} has no body`)
  const url = new URL(asked[HEADERS.url])
  url.hash = ''
  const hop = { url, method, headers: forwarded(given, body !== undefined), body }

  const name = asked[HEADERS.purchaseId]
  const purchase = createHash('sha256').update(JSON.stringify([id, name ?? [method, url.href]]))
  if (name === undefined && body) purchase.update(await stableBody(new Request(url, hop)))
  const most = asked[HEADERS.maxAmount]
  return {
    hop,
    redirect: asked[HEADERS.redirect],
    purpose,
    purchase: purchase.digest('hex'),
    isNamed: name !== undefined,
    callId: asked[HEADERS.callId],
    maxAmount: most === undefined ? undefined : BigInt(most) * scale,
  }
}

export function returnedHeaders({ headers }: Response): Record<string, string> {
  return Object.fromEntries([...headers].filter(([name]) => !WITHHELD.test(name)))
}
