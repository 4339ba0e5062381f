import { randomHex } from '../../../client/core/bytes.js'
import { InputError } from '../../../client/core/errors.js'
import { HEADERS, type Remaining, type SessionInfo, type SoftLimit } from '../protocol.js'
import type { GatewayReceipt } from '../receipt.js'
import { GatewayError, GatewayGrantRevokedError, GatewaySoftLimitError } from './errors.js'
import { LostCalls } from './lost.js'
import { type Connection, failureOf, sessionPath, Transport } from './transport.js'

export interface GatewaySessionOptions extends Connection {
  readonly sessionId: string
  readonly sessionToken: string
  /**
   * Asks someone who holds an API key to call `continueSession`. Calls that meet the limit together
   * share one question.
   *
   * @returns Whether the budget was raised, and the request is to be tried again.
   */
  readonly onSoftLimit?: (limit: SoftLimit) => boolean | Promise<boolean>
}

export interface GatewayFetchInit extends RequestInit {
  /** One of the session's purposes. The first by default. */
  readonly purpose?: string
  /** Refuse a price above this, in the budget's unit. */
  readonly maxAmount?: string
  /** Names the purchase, in place of its method, URL and body. A session pays once for an id. */
  readonly purchaseId?: string
}

function headersOf(request: Request, init: GatewayFetchInit): Headers {
  const headers = new Headers({
    [HEADERS.url]: request.url,
    [HEADERS.method]: request.method,
    [HEADERS.redirect]: request.redirect,
  })
  for (const name of ['purpose', 'maxAmount', 'purchaseId'] as const) {
    const value = init[name]
    if (value === undefined) continue
    if (/[^ -~]/.test(value)) throw new InputError(`${name} may hold only printable ASCII`)
    headers.set(HEADERS[name], value)
  }
  for (const [name, value] of request.headers) headers.set(HEADERS.prefix + name, value)
  return headers
}

/**
 * All that an agent needs. It can spend, read and give up its own session, and nothing else.
 *
 * @example
 * const session = new GatewaySession({ gatewayUrl, sessionId, sessionToken })
 * const response = await session.fetch('http://127.0.0.1:4021/weather')
 */
export class GatewaySession {
  readonly id: string
  readonly #options: GatewaySessionOptions
  readonly #transport: Transport
  readonly #lost = new LostCalls()
  #question?: { readonly token: string; readonly answer: Promise<boolean> }
  #revoked?: GatewayGrantRevokedError

  constructor(options: GatewaySessionOptions) {
    this.id = options.sessionId
    this.#options = options
    this.#transport = new Transport(options, options.sessionToken ?? '')
  }

  /** To hand to the agent's process. */
  get token(): string {
    return this.#options.sessionToken
  }

  /**
   * `fetch` through the gateway, which pays if the merchant asks. After a failure, the same request
   * takes up the same payment.
   *
   * @throws GatewayError and its subclasses, UnreachableError
   */
  readonly fetch = async (
    input: string | URL | Request,
    init: GatewayFetchInit = {},
  ): Promise<Response> => {
    const request = new Request(input, init)
    const headers = headersOf(request, init)
    const body = request.body && (await request.arrayBuffer())
    const name = LostCalls.nameOf(request, body, init.purchaseId)
    const earlier = this.#lost.take(name)
    const id = earlier ?? randomHex(16)
    headers.set(HEADERS.callId, id)
    try {
      const response = await this.#proxy({ method: 'POST', headers, body, signal: request.signal })
      if (earlier && response.status >= 400) this.#lost.add(name, id)
      return response
    } catch (error) {
      if (earlier || !(error instanceof GatewayError)) this.#lost.add(name, id)
      throw error
    }
  }

  async remaining(): Promise<Remaining> {
    const { currency, budgetMinor, allocatedMinor, spentMinor, remainingMinor, token } =
      await this.#transport.call<SessionInfo>('GET', sessionPath(this.id))
    return { currency, budgetMinor, allocatedMinor, spentMinor, remainingMinor, token }
  }

  receipts(): Promise<GatewayReceipt[]> {
    return this.#transport.receipts(this.id)
  }

  /** Gives the session up for good. */
  async revoke(): Promise<void> {
    await this.#transport.call('DELETE', sessionPath(this.id))
  }

  async #proxy(call: RequestInit): Promise<Response> {
    for (let used: string | undefined; ; ) {
      if (this.#revoked) throw this.#revoked
      const response = await this.#transport.send('/proxy', call)
      const url = response.headers.get(HEADERS.source)
      if (url !== null) return Object.defineProperty(response, 'url', { value: url })

      const error = await failureOf(response)
      if (error instanceof GatewayGrantRevokedError) this.#revoked = error
      if (!(error instanceof GatewaySoftLimitError)) throw error
      // The same token again means that the budget was not raised, whatever the callback said.
      const isRepeat = error.softLimit.continueToken === used
      if (isRepeat || !(await this.#ask(error.softLimit))) {
        this.#question = undefined
        throw error
      }
      used = error.softLimit.continueToken
    }
  }

  #ask(limit: SoftLimit): Promise<boolean> {
    if (this.#question?.token === limit.continueToken) return this.#question.answer
    const ask = async (): Promise<boolean> => (await this.#options.onSoftLimit?.(limit)) ?? false
    const answer = ask().catch((error: unknown) => {
      this.#question = undefined
      throw error
    })
    this.#question = { token: limit.continueToken, answer }
    return answer
  }
}
