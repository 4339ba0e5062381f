import { utf8ToBytes } from '@noble/hashes/utils.js'
import { base64 } from '@scure/base'
import { z } from 'zod'
import { InputError, UnreachableError } from '../core/errors.js'
import { post } from './post.js'

const TIMEOUT_MS = 20_000
/** With another node to turn to, there is less reason to wait for one. */
const TIMEOUT_WITH_FALLBACK_MS = 5_000
const RETRY_PAUSES_MS = [200, 800]
/** How long a node that failed is asked last. */
const DEMOTION_MS = 10_000
const LONGEST_WAIT_MS = 5_000
const LONGEST_RETRY_AFTER_MS = 300_000
/** Errors that another node, or the same one later, may not give: over a limit, behind, or without its history. */
const PASSING_ERRORS: readonly number[] = [429, -32005, -32011, -32016, -32019]

/** One node's URL, or several of the same network in order of preference. */
export type NodeUrls = string | readonly string[]

const replySchema = z.object({
  result: z.unknown().optional(),
  error: z
    .object({ code: z.number(), message: z.string(), data: z.unknown().optional() })
    .nullish(),
})

/** A `%` that starts no escape stands for itself. */
function decode(part: string): string {
  try {
    return decodeURIComponent(part)
  } catch {
    return part
  }
}

/** A node's URL. It often holds an API key, so messages use `name` and `scrub`, never the URL. */
class Endpoint {
  readonly name: string
  /** As `performance.now()`: until when it has asked to be left alone, and is asked last. */
  restsUntil = 0
  demotedUntil = 0
  /** What it says its network is. */
  network?: Promise<unknown>
  readonly #url: URL

  constructor(kind: string, url: string) {
    if (!URL.canParse(url) || !/^https?:$/.test(new URL(url).protocol)) {
      throw new InputError(`the ${kind} node's URL must start with http:// or https://`)
    }
    this.#url = new URL(url)
    const local = ['127.0.0.1', 'localhost', '[::1]'].includes(this.#url.hostname)
    this.name = local ? `the ${kind} node at ${this.#url.host}` : `the ${kind} node`
  }

  /** Without credentials, which `fetch` refuses in a URL. */
  get url(): string {
    return this.#url.origin + this.#url.pathname + this.#url.search
  }

  get headers(): Record<string, string> {
    const { username, password } = this.#url
    if (!username && !password) return {}
    const credentials = utf8ToBytes([username, password].map(decode).join(':'))
    return { authorization: `Basic ${base64.encode(credentials)}` }
  }

  /** A node's own words, without any part of the URL that could be a secret. */
  scrub(text: string): string {
    const { pathname, search, searchParams, username, password } = this.#url
    const written = [...pathname.split('/'), ...search.split(/[?&=]/), username, password]
    const basic = this.headers.authorization?.split(' ')[1] ?? ''
    return [basic, ...written, ...written.map(decode), ...searchParams.values()]
      .filter((part) => part.length >= 8)
      .reduce((clean, part) => clean.replaceAll(part, '…'), text)
      .replace(/\p{Cc}+/gu, ' ')
      .slice(0, 300)
  }

  /** @throws NodeError if the node answers with an error, else UnreachableError. */
  async request(method: string, params: unknown, timeoutMs: number): Promise<unknown> {
    const { result, error } = await this.#post(
      JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
      timeoutMs,
    )
    if (!error) return result
    throw new NodeError(
      `${this.name} answered ${method}`,
      this.scrub(error.message),
      error.code,
      error.data,
    )
  }

  async #post(body: string, timeoutMs: number): Promise<z.output<typeof replySchema>> {
    let cause = 'the connection failed'
    try {
      const headers = {
        'content-type': 'application/json',
        'user-agent': 'grantgate',
        ...this.headers,
      }
      const { status, retryAfter, text } = await post({ url: this.url, headers, body, timeoutMs })
      const ok = status >= 200 && status < 300
      if (retryAfter && !ok) this.restsUntil = performance.now() + retryAfterMs(retryAfter)
      cause = ok ? 'the reply is not JSON-RPC' : `HTTP status ${status}`
      const reply = replySchema.parse(JSON.parse(text))
      // Some gateways give a call's own error, such as a revert, one of these statuses.
      if (ok || (reply.error && (status === 400 || status === 500))) return reply
    } catch (error) {
      if ((error as Error).name === 'TimeoutError') cause = 'the request timed out'
    }
    throw new UnreachableError(`${this.name} gave no usable answer: ${cause}`)
  }
}

/** The header holds seconds, or a date. */
function retryAfterMs(header: string): number {
  const wait = /^\d+$/.test(header) ? Number(header) * 1_000 : Date.parse(header) - Date.now()
  return wait > 0 ? Math.min(wait, LONGEST_RETRY_AFTER_MS) : 0
}

/** JSON-RPC to the first of a network's nodes that answers. */
export class Rpc {
  readonly name: string
  readonly #endpoints: readonly Endpoint[]
  readonly #timeoutMs: number
  /** That of the first node to answer. */
  #network?: unknown

  /** @param networkMethod Tells which network a node serves. */
  constructor(
    kind: string,
    urls: NodeUrls,
    private readonly networkMethod: string,
  ) {
    this.#endpoints = [urls].flat().map((url) => new Endpoint(kind, url))
    const [first, fallback] = this.#endpoints
    if (!first) throw new InputError(`the ${kind} node needs a URL`)
    this.name = fallback ? `the ${kind} node` : first.name
    this.#timeoutMs = fallback ? TIMEOUT_WITH_FALLBACK_MS : TIMEOUT_MS
  }

  /** @param isRepeatable If not, it is made again only after a node has plainly declined it. */
  async request(method: string, params: unknown, isRepeatable = true): Promise<unknown> {
    let failure: unknown
    for (let round = 0; ; round++) {
      for (const endpoint of this.#available()) {
        try {
          await this.#checkNetwork(endpoint)
          return await endpoint.request(method, params, this.#timeoutMs)
        } catch (error) {
          if (error instanceof NodeError && !PASSING_ERRORS.includes(error.rpcCode)) throw error
          endpoint.demotedUntil = performance.now() + DEMOTION_MS
          if (!isRepeatable && !(error instanceof NodeError)) throw error
          failure = error
        }
      }
      const pause = RETRY_PAUSES_MS[round]
      const rest =
        Math.min(...this.#endpoints.map(({ restsUntil }) => restsUntil)) - performance.now()
      if (pause === undefined || rest > LONGEST_WAIT_MS) {
        throw failure ?? new UnreachableError(`${this.name} has asked for a pause in requests`)
      }
      await new Promise((resolve) => setTimeout(resolve, Math.max(pause, rest + 2)))
    }
  }

  #available(): Endpoint[] {
    const now = performance.now()
    return this.#endpoints
      .filter(({ restsUntil }) => restsUntil <= now)
      .sort((one, other) => Number(one.demotedUntil > now) - Number(other.demotedUntil > now))
  }

  async #checkNetwork(endpoint: Endpoint): Promise<void> {
    if (this.#endpoints.length === 1) return
    endpoint.network ??= endpoint.request(this.networkMethod, [], this.#timeoutMs)
    const network = await endpoint.network.catch(() => undefined)
    if (typeof network !== 'string') {
      endpoint.network = undefined
      throw new UnreachableError(`${endpoint.name} does not say which network it serves`)
    }
    this.#network ??= network
    if (network !== this.#network)
      throw new UnreachableError(`${endpoint.name} serves another network`)
  }
}

/** The node answered, but with an error of its own. */
export class NodeError extends UnreachableError {
  constructor(
    context: string,
    readonly words: string,
    readonly rpcCode: number,
    readonly data?: unknown,
  ) {
    super(`${context}: ${words}`)
  }
}

const METHOD_NOT_FOUND = -32601

/** For a connection's first requests, which every node of the right kind knows. */
export function unlessOtherKind<Result>(kind: string, answer: Promise<Result>): Promise<Result> {
  return answer.catch((error: unknown) => {
    const isOther = error instanceof NodeError && error.rpcCode === METHOD_NOT_FOUND
    throw isOther
      ? new InputError(`this needs the URL of ${kind} node, and was given another kind`)
      : error
  })
}
