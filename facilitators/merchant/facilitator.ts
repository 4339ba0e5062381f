import { InputError, UnreachableError } from '../../client/core/errors.js'
import type { FacilitatorAccess } from './types.js'

export interface Answer {
  readonly status: number
  /** Missing if it is not JSON. */
  readonly body: unknown
}

interface Call {
  readonly timeoutMs: number
  readonly body?: string
  readonly idempotencyKey?: string
}

function baseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (!url || !['http:', 'https:'].includes(url.protocol) || url.username || url.password)
    throw new InputError("the facilitator's URL must be http or https, with no user or password")
  return url
}

function credentialsOf(headers: FacilitatorAccess['headers']): Headers {
  try {
    return new Headers(headers)
  } catch {
    // The runtime's own message quotes the value.
    throw new InputError("the facilitator's headers are not valid in HTTP")
  }
}

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** The one place that holds the facilitator's URL and credentials. */
export class Facilitator {
  readonly #url: URL
  readonly #credentials: Headers

  constructor(
    { url, headers }: FacilitatorAccess,
    private readonly onError: (error: Error) => void,
  ) {
    this.#url = baseUrl(url)
    this.#credentials = credentialsOf(headers)
  }

  /** @returns Nothing if no whole answer came, in which case the call may still have had effect. */
  async call(path: string, { timeoutMs, body, idempotencyKey }: Call): Promise<Answer | undefined> {
    const url = new URL(this.#url)
    url.pathname = url.pathname.replace(/\/?$/, path)
    const headers = new Headers(this.#credentials)
    if (body) headers.set('content-type', 'application/json')
    if (idempotencyKey) headers.set('idempotency-key', idempotencyKey)
    try {
      const response = await fetch(url, {
        method: body ? 'POST' : 'GET',
        headers,
        body,
        redirect: 'manual',
        signal: AbortSignal.timeout(timeoutMs),
      })
      return { status: response.status, body: jsonOf(await response.text()) }
    } catch (cause) {
      this.report(`did not answer ${path}`, cause)
      return undefined
    }
  }

  report(fault: string, cause?: unknown): void {
    try {
      this.onError(Object.assign(new UnreachableError(`the facilitator ${fault}`), { cause }))
    } catch {
      // A broken logger must not abandon a payment halfway.
    }
  }
}
