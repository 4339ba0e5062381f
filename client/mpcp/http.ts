import { readUpTo } from '../chain/body.js'
import type { Json } from '../core/canonical.js'
import { InputError, NotFoundError, UnreachableError } from '../core/errors.js'
import { parseStrictJson } from '../core/strict-json.js'

const TIMEOUT_MS = 3_000
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/

export interface HttpOptions {
  readonly fetch?: typeof fetch
  /** For the whole answer. 3 seconds by default. */
  readonly timeoutMs?: number
}

/** HTTPS, or HTTP to this machine, with no credentials. @throws InputError */
export function secureUrl(text: string, what: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  const secure =
    url?.protocol === 'https:' || (url?.protocol === 'http:' && LOOPBACK.test(url.hostname))
  if (url && secure && !url.username && !url.password) return url
  throw new InputError(`${what} must be an HTTPS URL with no credentials, or HTTP on loopback`)
}

/**
 * It follows no redirect, so only the URL's own host is asked.
 *
 * @throws NotFoundError for 404, InputError for malformed JSON, and otherwise UnreachableError.
 */
export async function getJson(url: URL, maxBytes: number, options: HttpOptions): Promise<Json> {
  const { fetch: send = fetch, timeoutMs = TIMEOUT_MS } = options
  const signal = AbortSignal.timeout(timeoutMs)
  let response: Response
  let body: Uint8Array | undefined
  try {
    const headers = { accept: 'application/json' }
    response = await send(url.href, { headers, redirect: 'manual', signal })
    if (response.ok) body = await readUpTo(response, maxBytes)
    else await response.body?.cancel()
  } catch {
    const cause = signal.aborted ? `did not answer in ${timeoutMs} ms` : 'could not be reached'
    throw new UnreachableError(`${url.host} ${cause}`)
  }
  if (response.status === 404) throw new NotFoundError(`${url.host} answered 404`)
  if (!response.ok) throw new UnreachableError(`${url.host} answered ${response.status}`)
  if (body === undefined) throw new UnreachableError(`${url.host} sent more than ${maxBytes} bytes`)
  return parseStrictJson(new TextDecoder().decode(body), `answer from ${url.host}`)
}
