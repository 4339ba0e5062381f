import type { Agent } from '../../../client/agent/agent.js'
import { PaymentPendingError, UndeliveredError } from '../../../client/agent/errors.js'
import type { Purchase } from '../../../client/agent/purchase.js'
import { InputError } from '../../../client/core/errors.js'
import { toJson } from '../../../client/core/wire.js'
import type { Login } from './login.js'
import { type Discovery, jsonIn, type Service } from './service.js'
import { isLost, isOutage, Retries, readBody, within } from './transport.js'

const TIMEOUT_MS = 30_000
/** A merchant may wait 75 s for a settlement, and a buyer who hangs up first loses the goods. */
const PAYING_TIMEOUT_MS = 120_000
const MAX_BODY_BYTES = 64 * 1024 * 1024
const IDEMPOTENT = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE']
const UNPAID = {
  proof: async () => undefined,
  settlement: async () => undefined,
  receipt: async () => undefined,
}

export type Buyer = Pick<Agent<unknown>, 'purchase'>

export interface CallOptions {
  readonly params?: Readonly<Record<string, string>>
  readonly headers?: Readonly<Record<string, string>>
  /** Sent as JSON. */
  readonly body?: unknown
  /** Refuse a price above this, in the token's smallest unit. */
  readonly maxAmount?: bigint
  /** As for `Agent.purchase`. */
  readonly purchaseId?: string
  /** For each try: 30 s by default, or 120 s with an agent. */
  readonly timeoutMs?: number
  readonly signal?: AbortSignal
}

export interface Reply<Data = unknown> extends Omit<Purchase, 'response'> {
  readonly ok: boolean
  readonly status: number
  readonly statusText: string
  readonly headers: Headers
  /** By its content type: parsed JSON (`null` if malformed), text, or bytes. Never checked against `Data`. */
  readonly data: Data
}

function dataOf(body: Buffer, headers: Headers): unknown {
  const type = headers.get('content-type')?.toLowerCase() ?? 'text/plain'
  if (/^[^;]*[/+]json\s*(;|$)/.test(type)) return jsonIn(body) ?? null
  return /^text\/|^[^;]*[/+]xml|charset=/.test(type) ? body.toString() : body
}

/** An agent that is signed in to one service. It follows no redirect. */
export class Session {
  readonly #service: Service
  readonly #login: Login
  readonly #buyer?: Buyer

  constructor(service: Service, login: Login, buyer?: Buyer) {
    this.#service = service
    this.#login = login
    this.#buyer = buyer
  }

  get baseUrl(): string {
    return this.#service.link.baseUrl
  }

  get discovery(): Discovery {
    return this.#service.discovery
  }

  get agentId(): string {
    return this.#login.credentials.agentId
  }

  get scopes(): readonly string[] {
    return this.#login.credentials.scopesGranted
  }

  get<Data>(path: string, options?: CallOptions): Promise<Reply<Data>> {
    return this.request('GET', path, options)
  }

  post<Data>(path: string, options?: CallOptions): Promise<Reply<Data>> {
    return this.request('POST', path, options)
  }

  put<Data>(path: string, options?: CallOptions): Promise<Reply<Data>> {
    return this.request('PUT', path, options)
  }

  patch<Data>(path: string, options?: CallOptions): Promise<Reply<Data>> {
    return this.request('PATCH', path, options)
  }

  delete<Data>(path: string, options?: CallOptions): Promise<Reply<Data>> {
    return this.request('DELETE', path, options)
  }

  /**
   * Every try has the same method, URL and body, so the agent's journal gives all of them one payment.
   *
   * @param path Appended to the base URL. A whole URL must have the service's origin.
   * @throws AgentDoorError, InputError, and what `Agent.purchase` throws.
   */
  async request<Data>(
    method: string,
    path: string,
    options: CallOptions = {},
  ): Promise<Reply<Data>> {
    const request = this.#requestOf(method, path, options)
    const retries = new Retries(this.#service.link.retries, options.signal)
    const repeatable = IDEMPOTENT.includes(request.method)
    let rejected: string | undefined
    let undelivered: UndeliveredError | undefined
    for (;;) {
      const bearer = await this.#login.bearer(rejected)
      const tried = { delivered: false }
      let reply: Reply<Data>
      try {
        reply = await this.#send(request, bearer, options, tried)
      } catch (error) {
        if (error instanceof UndeliveredError) undelivered ??= error
        const unfinished = error instanceof PaymentPendingError || error instanceof UndeliveredError
        const again = unfinished || (repeatable && isLost(error) && !tried.delivered)
        if (again && !options.signal?.aborted && (await retries.next())) continue
        throw undelivered ?? error
      }
      if (reply.status === 401 && rejected === undefined) {
        rejected = bearer
        continue
      }
      const busy = reply.status === 429 || (repeatable && isOutage(reply.status))
      if (busy && (await retries.next(reply.headers))) continue
      // The caller must learn that money has gone, whatever a later try was told.
      if (undelivered && !tried.delivered) throw undelivered
      return reply
    }
  }

  #requestOf(method: string, path: string, { params, headers, body }: CallOptions): Request {
    const base = new URL(this.baseUrl)
    const url = new URL(URL.canParse(path) ? path : `${this.baseUrl}/${path.replace(/^\//, '')}`)
    if (url.origin !== base.origin) {
      throw new InputError(`this session's credentials go only to ${base.origin}`)
    }
    for (const [name, value] of Object.entries(params ?? {})) url.searchParams.set(name, value)
    try {
      const json = body === undefined ? undefined : toJson(body)
      const request = new Request(url, {
        method: method.toUpperCase(),
        headers,
        body: json === undefined ? undefined : Buffer.from(json),
        redirect: 'manual',
      })
      if (json && !request.headers.has('content-type')) {
        request.headers.set('content-type', 'application/json')
      }
      return request
    } catch {
      // The cause can quote a header's value.
      throw new InputError("the call's method, URL, headers or body cannot be sent")
    }
  }

  /** @param tried Learns whether a paid response arrived: after that, another try would pay anew. */
  #send<Data>(
    template: Request,
    bearer: string,
    options: CallOptions,
    tried: { delivered: boolean },
  ): Promise<Reply<Data>> {
    const buyer = this.#buyer
    const { maxAmount, purchaseId, timeoutMs = buyer ? PAYING_TIMEOUT_MS : TIMEOUT_MS } = options
    const request = template.clone()
    request.headers.set('authorization', `Bearer ${bearer}`)
    return within(new URL(request.url), timeoutMs, options.signal, async (signal) => {
      const { response, ...purchase }: Purchase = buyer
        ? await buyer.purchase(request, { signal, maxAmount, purchaseId })
        : { ...UNPAID, response: await this.#service.link.fetch(request, { signal }) }
      const { ok, status, statusText, headers } = response
      tried.delivered = purchase.payment !== undefined && status < 400
      const data = dataOf(await readBody(response, MAX_BODY_BYTES), headers) as Data
      return { ...purchase, ok, status, statusText, headers, data }
    })
  }
}
