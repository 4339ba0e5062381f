import { InputError, UnreachableError } from '../../../client/core/errors.js'
import type { Refusal } from '../protocol.js'
import type { GatewayReceipt } from '../receipt.js'
import { errorOf } from './errors.js'

/** Longer than the gateway waits for a facilitator. */
const CALL_TIMEOUT_MS = 90_000

export interface Connection {
  readonly gatewayUrl: string
  readonly fetch?: typeof fetch
}

export const sessionPath = (id: string): string => `/sessions/${encodeURIComponent(id)}`

/** What a response that is not the merchant's, and no success, stands for. */
export async function failureOf(response: Response): Promise<Error> {
  const body = (await response.json().catch(() => undefined)) as Partial<Refusal> | undefined
  return typeof body?.error === 'string' && typeof body.message === 'string'
    ? errorOf(response.status, body as Refusal)
    : new UnreachableError(`the gateway gave no usable answer (status ${response.status})`)
}

/** Requests to a gateway under one credential, which follows no redirect. */
export class Transport {
  readonly #url: string
  readonly #fetch: typeof fetch
  readonly #secret?: string

  constructor({ gatewayUrl, fetch: send = fetch }: Connection, secret?: string) {
    if (!/^https?:\/\/[^?#@]+$/i.test(gatewayUrl) || !URL.canParse(gatewayUrl)) {
      throw new InputError('gatewayUrl must be an http or https URL, with no password or query')
    }
    // A header's own complaint would repeat the secret.
    if (secret !== undefined && !/^[!-~]+$/.test(secret.trim())) {
      throw new InputError('the API key or session token is empty or malformed')
    }
    this.#url = gatewayUrl.replace(/\/+$/, '')
    this.#fetch = (input, init) => send(input, init)
    this.#secret = secret?.trim()
  }

  /**
   * Resolves once the whole body has arrived.
   *
   * @param init Without a signal of the caller's, the call has a time limit.
   */
  async send(path: string, { signal, ...init }: RequestInit): Promise<Response> {
    const headers = new Headers(init.headers)
    if (this.#secret) headers.set('authorization', `Bearer ${this.#secret}`)
    const bounded = { ...init, headers, signal: signal ?? AbortSignal.timeout(CALL_TIMEOUT_MS) }
    try {
      const response = await this.#fetch(this.#url + path, { ...bounded, redirect: 'manual' })
      return new Response(response.body && (await response.arrayBuffer()), response)
    } catch {
      signal?.throwIfAborted()
      throw new UnreachableError('the gateway gave no answer')
    }
  }

  async call<Answer>(method: string, path: string, body?: object): Promise<Answer> {
    const response = await this.send(path, {
      method,
      ...(body && { body: JSON.stringify(body), headers: { 'content-type': 'application/json' } }),
    })
    if (!response.ok) throw await failureOf(response)
    return (await response.json()) as Answer
  }

  /** Every page of a list, whose items are in the member `name`. */
  async list<Item>(path: string, name: string): Promise<Item[]> {
    const items: Item[] = []
    for (let query = ''; ; ) {
      const page = await this.call<Record<string, Item[]> & { next?: string }>('GET', path + query)
      items.push(...(page[name] ?? []))
      if (page.next === undefined) return items
      query = `?after=${encodeURIComponent(page.next)}`
    }
  }

  receipts(sessionId: string): Promise<GatewayReceipt[]> {
    return this.list(`${sessionPath(sessionId)}/receipts`, 'receipts')
  }
}
