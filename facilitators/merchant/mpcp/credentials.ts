// Finding an SBA and its grant in a request.

import { base64urlnopad } from '@scure/base'
import { readUpTo } from '../../../client/chain/body.js'
import { isJsonObject } from '../../../client/core/canonical.js'
import { parseStrictJson } from '../../../client/core/strict-json.js'
import {
  GRANT_HEADER,
  MAX_HEADER_LENGTH,
  SBA_HEADER,
} from '../../../client/mpcp/wallet/transport.js'
import type { RequestHead } from '../types.js'
import { Rejection } from './rejection.js'
import type { Credentials } from './types.js'

const MAX_BODY_BYTES = 64 * 1024

function decode(header: string, what: string): unknown {
  if (header.length > MAX_HEADER_LENGTH) {
    const message = `the header of the ${what} is at most ${MAX_HEADER_LENGTH} bytes`
    throw new Rejection(431, 'oversized_mpcp_header', message)
  }
  try {
    const digits = header
      .replace(/={1,2}$/, '')
      .replaceAll('+', '-')
      .replaceAll('/', '_')
    const bytes = base64urlnopad.decode(digits)
    return parseStrictJson(new TextDecoder('utf-8', { fatal: true }).decode(bytes), what)
  } catch {
    throw new Rejection(400, 'malformed_mpcp_header', `the ${what} is not strict JSON in base64`)
  }
}

/** @throws Rejection */
export function fromHeaders(headers: RequestHead['headers']): Credentials | undefined {
  const sba =
    /^MPCP +(.*)/is.exec(headers.get('authorization') ?? '')?.[1] ?? headers.get(SBA_HEADER)
  if (sba === null) return undefined
  const grant = headers.get(GRANT_HEADER)
  return {
    sba: decode(sba, 'SBA'),
    policyGrant: grant === null ? undefined : decode(grant, 'grant'),
  }
}

/** @throws Rejection */
export function idempotencyKeyOf(headers: RequestHead['headers']): string | undefined {
  const key = headers.get('idempotency-key') ?? undefined
  if (key === undefined || /^[ -~]{1,255}$/.test(key)) return key
  const message = 'an Idempotency-Key is 1 to 255 printable ASCII characters'
  throw new Rejection(400, 'malformed_idempotency_key', message)
}

/** Reads a copy, so that the handler still can. Any other body than small JSON has no SBA. */
async function jsonOf(request: Request): Promise<unknown> {
  if (!/^application\/json\b/i.test(request.headers.get('content-type') ?? '')) return undefined
  try {
    const body = await readUpTo(request.clone(), MAX_BODY_BYTES)
    return body && parseStrictJson(new TextDecoder().decode(body), 'body')
  } catch {
    // The body is the handler's to refuse.
    return undefined
  }
}

/** `{ sba, policyGrant }`, in a `Request` or in the body that Express or Fastify has parsed. */
export async function fromBody(request: object): Promise<Credentials | undefined> {
  const body =
    request instanceof Request ? await jsonOf(request) : (request as { body?: unknown }).body
  const { sba, policyGrant } = isJsonObject(body) ? body : {}
  return sba === undefined ? undefined : { sba, policyGrant }
}
