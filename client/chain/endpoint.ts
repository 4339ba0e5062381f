import { utf8ToBytes } from '@noble/hashes/utils.js'
import { base64 } from '@scure/base'
import { InputError, UnreachableError } from '../core/errors.js'

export const RPC_TIMEOUT_MS = 20_000

/** A `%` that starts no escape stands for itself. */
function decode(part: string): string {
  try {
    return decodeURIComponent(part)
  } catch {
    return part
  }
}

/** A node's URL. It often holds an API key, so messages use `name` and `scrub`, never the URL. */
export class Endpoint {
  readonly name: string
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
}

/** The node answered, but with an error of its own. */
export class NodeError extends UnreachableError {
  constructor(
    message: string,
    readonly rpcCode: number,
    readonly data?: unknown,
  ) {
    super(message)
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
