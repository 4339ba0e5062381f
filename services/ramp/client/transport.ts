// Every request that the client makes. None follows a redirect.

import type { KeyObject } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { z } from 'zod'
import {
  GrantgateError,
  InputError,
  quote,
  RefusedError,
  UnreachableError,
} from '../../../client/core/errors.js'
import { OutboundError, outboundFetch } from '../../http/outbound.js'
import { readBody } from '../protocol/body.js'
import { addressOf, KEY_LICENSE, privateKeyOf, type SigningKey } from '../protocol/keys.js'
import { SERVICE } from '../protocol/messages.js'
import { signRequest } from '../protocol/signatures.js'
import { LICENSE_HEADER } from '../protocol/signed-url.js'
import { readMessage, VERSION } from '../protocol/wire.js'
import type { Settings } from './settings.js'

const USER_AGENT = 'ramp-ai-buyer/1.0 (grantgate)'
const MAX_ANSWER_BYTES = 4 * 1024 * 1024
const FIRST_PAUSE_MS = 100

/** Longer than an exchange waits for a payment to settle. */
export const PURCHASE_TIMEOUT_MS = 120_000

const connectError = z.object({
  code: z.string().regex(/^\w{1,32}$/),
  message: z.string().default(''),
})

export interface Content {
  readonly bytes: Uint8Array
  readonly contentType: string
}

function isLoopback({ hostname }: URL): boolean {
  return hostname === 'localhost' || hostname === '[::1]' || /^127(\.\d+){3}$/.test(hostname)
}

/**
 * Whether to follow a peer to `target` on the way to `wanted`. A site on the web can send the
 * client neither to plain HTTP nor to this machine.
 */
export function mayFollow(target: string, wanted: string): boolean {
  if (!URL.canParse(target)) return false
  const [to, from] = [new URL(target), new URL(wanted)]
  if (to.username || to.password || !/^https?:$/.test(to.protocol)) return false
  if (isLoopback(to)) return isLoopback(from)
  return to.protocol === 'https:' || to.origin === from.origin
}

/** Reaches public hosts, and those that the caller has named. */
function guardedFetch({ http, exchanges, verifiers }: Settings, timeoutMs: number): typeof fetch {
  const named = [...exchanges, ...verifiers].map((url) => {
    const { hostname, port, protocol } = new URL(url)
    return `${hostname}:${port || (protocol === 'https:' ? 443 : 80)}`
  })
  const guarded = outboundFetch({
    allow: [...http.allow, ...named],
    timeoutMs,
    // Each reader has its own limit.
    maxBytes: Number.POSITIVE_INFINITY,
  })
  // `mayFollow` lets a loopback URL through only on the way to one that the caller asked for.
  return (input, init) => {
    const url = new URL(input instanceof Request ? input.url : input)
    return (isLoopback(url) ? fetch : guarded)(input, init)
  }
}

export function isTransient(error: unknown): boolean {
  return error instanceof GrantgateError && ['unreachable', 'pending'].includes(error.code)
}

/** @throws UnreachableError for what a retry may cure, and RefusedError with Connect's code. */
export async function readAnswer<Answer>(
  response: Response,
  schema: z.ZodType<Answer>,
): Promise<Answer> {
  const { status } = response
  const text = new TextDecoder().decode(await readBody(response, MAX_ANSWER_BYTES))
  try {
    if (status === 200) return readMessage(schema, text, 'answer')
    if (status >= 400 && status < 500 && status !== 408 && status !== 429) {
      if (status === 402)
        throw new RefusedError(
          'payment_required',
          'the exchange asks for a payment that is not due; if one was sent, forget(url) gives it up',
        )
      const { code, message } = readMessage(connectError, text, 'answer')
      throw new RefusedError(code, `the exchange refused: ${code}, ${quote(message)}`)
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    throw new UnreachableError(`the exchange gave status ${status} and an ${error.message}`)
  }
  throw new UnreachableError(`the exchange answered with status ${status}`)
}

export class Transport {
  readonly licenseId: string
  /** For an agent to send a priced order with. */
  readonly purchaseFetch: typeof fetch
  readonly #key: KeyObject
  readonly #fetch: typeof fetch

  constructor(
    signingKey: SigningKey,
    private readonly settings: Settings,
  ) {
    this.#key = privateKeyOf(signingKey)
    const { fetch: own, rpcTimeoutMs, fetchTimeoutMs } = settings.http
    this.#fetch = own ?? guardedFetch(settings, Math.max(rpcTimeoutMs, fetchTimeoutMs))
    this.purchaseFetch = own ?? guardedFetch(settings, PURCHASE_TIMEOUT_MS)
    this.licenseId = settings.licenseId ?? KEY_LICENSE + addressOf(this.#key)
  }

  requester(uris: readonly string[]): object {
    const { id = this.licenseId, domain, name, intendedUse } = this.settings.requester
    return {
      id,
      domain,
      name,
      type: 'REQUESTER_TYPE_AGENT',
      uris,
      intended_use: intendedUse,
      license_id: this.licenseId,
    }
  }

  /** A signed call, as the arguments of `fetch`. */
  request(endpoint: string, method: string, message: object): [url: string, init: RequestInit] {
    const url = `${endpoint}/${SERVICE}/${method}`
    const body = JSON.stringify({ ver: VERSION, ...message })
    const headers = {
      'content-type': 'application/json',
      'connect-protocol-version': '1',
      'user-agent': USER_AGENT,
      ...signRequest(url, body, this.#key, this.licenseId),
    }
    return [url, { method: 'POST', headers, body, redirect: 'manual' }]
  }

  /** Every method is idempotent, so a call that may have been lost is made again. */
  call<Answer>(
    endpoint: string,
    method: string,
    message: object,
    schema: z.ZodType<Answer>,
  ): Promise<Answer> {
    return this.retrying(async () => {
      const [url, init] = this.request(endpoint, method, message)
      return readAnswer(await this.#send(url, init, this.settings.http.rpcTimeoutMs), schema)
    })
  }

  async retrying<Result>(attempt: () => Promise<Result>, isCurable = isTransient): Promise<Result> {
    for (let tries = 0; ; tries++) {
      try {
        return await attempt()
      } catch (error) {
        if (!isCurable(error) || tries >= this.settings.http.maxRetries) throw error
        await sleep(FIRST_PAUSE_MS * 2 ** tries)
      }
    }
  }

  readonly getDocument = (url: string): Promise<Response> =>
    this.#send(url, { headers: { 'user-agent': USER_AGENT } }, this.settings.http.rpcTimeoutMs)

  /**
   * @param licensed Whether to name the licence, which only a signed URL's host is told.
   * @returns The content, or the answer that refuses it. @throws UnreachableError
   */
  getContent(url: string, licensed: boolean): Promise<Content | Response> {
    const { fetchTimeoutMs, maxContentBytes } = this.settings.http
    const headers = {
      'user-agent': USER_AGENT,
      ...(licensed && { [LICENSE_HEADER]: this.licenseId }),
    }
    return this.retrying(async () => {
      const response = await this.#send(url, { headers }, fetchTimeoutMs)
      const { status } = response
      if (status === 200) {
        const contentType = response.headers.get('content-type') ?? ''
        return { bytes: await readBody(response, maxContentBytes), contentType }
      }
      await response.body?.cancel()
      if (status >= 500 || status === 429)
        throw new UnreachableError(`the site answered with status ${status}`)
      return response
    })
  }

  #send(url: string, init: RequestInit, timeoutMs: number): Promise<Response> {
    const send = this.#fetch
    return send(url, { ...init, redirect: 'manual', signal: AbortSignal.timeout(timeoutMs) }).catch(
      (error: unknown) => {
        if (error instanceof OutboundError) throw error
        throw new UnreachableError(`${new URL(url).host} did not answer`)
      },
    )
  }
}
