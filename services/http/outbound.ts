// A `fetch` for URLs that an untrusted party chooses.

import { lookup } from 'node:dns/promises'
import { createRequire } from 'node:module'
import { isIP, type LookupFunction } from 'node:net'
import type * as Undici from 'undici'
import { GrantgateError, InputError, quote, UnreachableError } from '../../client/core/errors.js'
import { bareHost, isPublicAddress, parseListing } from './addresses.js'

// Whichever loads first, undici or Node's own copy of it, dispatches every `fetch` of the process,
// and Node 20's `fetch` fails on undici 7 if a caller sets content-length. This loads Node's first.
new Headers()
const { Agent, Pool, fetch: send }: typeof Undici = createRequire(import.meta.url)('undici')

export interface OutboundOptions {
  /**
   * What may be reached although it is not public: `host`, `host:port` or a CIDR range. A listed
   * name may have any address.
   */
  readonly allow?: readonly string[]
  /** The IP addresses of a host name. The system's resolver by default. */
  readonly resolve?: (name: string) => Promise<readonly string[]>
  /** 5 by default. */
  readonly maxRedirects?: number
  /** Of a response's body, once decompressed. 10 MiB by default. */
  readonly maxBytes?: number
  /** For one call, with its redirects and its whole body. 30 seconds by default. */
  readonly timeoutMs?: number
}

/** The guard refused a request, or the rest of a response. */
export class OutboundError extends GrantgateError {
  readonly code = 'refused'

  constructor(
    readonly reason: 'PrivateAddress' | 'BadRedirect' | 'TooLarge',
    message: string,
  ) {
    super(message)
  }
}

export interface Hop {
  readonly url: URL
  readonly method: string
  readonly headers: [string, string][]
  readonly body?: ArrayBuffer
}

export const REDIRECTS = new Set([301, 302, 303, 307, 308])
/** Any other header may be a credential or a payment, so only these go on to another origin. */
const HARMLESS =
  /^(accept(-encoding|-language)?|content-(type|encoding|language)|range|user-agent)$/
/** These follow from the URL and the body. A chosen `host` would reach another site of a proxy. */
const DERIVED = /^(host|content-length|transfer-encoding|connection|keep-alive|upgrade|expect)$/

export const isPlainHttp = (url: URL): boolean =>
  /^https?:$/.test(url.protocol) && !url.username && !url.password

const systemResolver = async (name: string): Promise<string[]> =>
  (await lookup(name, { all: true })).map(({ address }) => address)

/** Connects only to addresses that it has just checked, so that a name cannot change between. */
function guardedDispatcher({
  allow = [],
  resolve = systemResolver,
}: OutboundOptions): Undici.Agent {
  const isListed = parseListing(allow)
  return new Agent({
    factory(origin, options) {
      const url = new URL(origin)
      const name = bareHost(url)
      const port = Number(url.port || (url.protocol === 'https:' ? 443 : 80))
      const demand = (address: string): void => {
        if (isPublicAddress(address) || isListed({ name, address, port })) return
        throw new OutboundError(
          'PrivateAddress',
          `${quote(url.host)} is not a public address, and the operator has not listed it`,
        )
      }
      const checked = async (): Promise<[string, ...string[]]> => {
        const [first, ...others] = await resolve(url.hostname)
        if (first === undefined) throw new UnreachableError(`${quote(name)} has no address`)
        for (const address of [first, ...others]) demand(address)
        return [first, ...others]
      }
      const guardedLookup: LookupFunction = (_name, { all }, done) => {
        checked().then(
          (found) => {
            const addresses = found.map((address) => ({ address, family: isIP(address) }))
            done(null, all ? addresses : found[0], isIP(found[0]))
          },
          (error) => done(error, []),
        )
      }
      // A socket looks no literal up.
      if (isIP(name)) demand(name)
      return new Pool(origin, { ...options, connect: { lookup: guardedLookup } })
    },
  })
}

export function nextHop(hop: Hop, status: number, location: string): Hop {
  const url = URL.canParse(location, hop.url.href) ? new URL(location, hop.url) : undefined
  if (!url || !isPlainHttp(url)) {
    throw new OutboundError('BadRedirect', 'a redirect leads to no plain http or https URL')
  }
  const headers = hop.headers.filter(
    ([name]) => url.origin === hop.url.origin || HARMLESS.test(name),
  )
  const becomesGet = status === 303 ? hop.method !== 'HEAD' : status < 303 && hop.method === 'POST'
  return becomesGet
    ? { url, method: 'GET', headers: headers.filter(([name]) => !name.startsWith('content-')) }
    : { ...hop, url, headers }
}

function capped(
  body: Pick<ReadableStream<Uint8Array>, 'getReader'>,
  maxBytes: number,
  explain: (error: unknown) => unknown,
): ReadableStream<Uint8Array> {
  const reader = body.getReader()
  let size = 0
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await reader.read().catch((error) => Promise.reject(explain(error)))
      if (done) return controller.close()
      size += value.length
      if (size <= maxBytes) return controller.enqueue(value)
      await reader.cancel()
      throw new OutboundError('TooLarge', `the response is longer than ${maxBytes} bytes`)
    },
    cancel: (reason) => reader.cancel(reason),
  })
}

/**
 * A `fetch` that reaches only public addresses and those listed, also after a lookup or a redirect.
 * It and a response's body reject with OutboundError or UnreachableError, or with the reason of
 * the caller's own signal.
 *
 * @example
 * new Agent(chain, signer, grant, { fetch: outboundFetch({ allow: ['127.0.0.1:4021'] }) })
 */
export function outboundFetch(options: OutboundOptions = {}): typeof fetch {
  const { maxRedirects = 5, maxBytes = 10 * 1024 * 1024, timeoutMs = 30_000 } = options
  const dispatcher = guardedDispatcher(options)

  return async (input, init) => {
    const request = new Request(input, init)
    const asked = new URL(request.url)
    if (!isPlainHttp(asked)) throw new InputError('the URL must start with http:// or https://')
    const deadline = new AbortController()
    // Not `AbortSignal.timeout`, which never fires once garbage is collected.
    setTimeout(() => deadline.abort(), timeoutMs).unref()
    const signal = AbortSignal.any([request.signal, deadline.signal])
    const explain = (error: unknown): unknown => {
      if (request.signal.aborted) return request.signal.reason
      if (signal.aborted) return new UnreachableError(`no whole answer within ${timeoutMs} ms`)
      const { cause } = error as { cause?: { code?: string } }
      if (cause instanceof GrantgateError) return cause
      return new UnreachableError(`the connection failed (${cause?.code ?? 'no usable answer'})`)
    }

    let hop: Hop = {
      url: asked,
      method: request.method,
      headers: [...request.headers].filter(([name]) => !DERIVED.test(name)),
      body: request.body ? await request.arrayBuffer() : undefined,
    }
    for (let redirects = 0; ; redirects++) {
      const { url, ...parts } = hop
      const answer = await send(url, { ...parts, dispatcher, signal, redirect: 'manual' }).catch(
        (error) => Promise.reject(explain(error)),
      )
      const { status, headers, body } = answer
      const location = REDIRECTS.has(status) ? headers.get('location') : null
      const refuse = async (error: Error): Promise<never> => {
        await body?.cancel().catch(() => undefined)
        throw error
      }
      if (location !== null && request.redirect !== 'manual') {
        if (redirects === (request.redirect === 'error' ? 0 : maxRedirects)) {
          return refuse(new OutboundError('BadRedirect', `more than ${redirects} redirects`))
        }
        await body?.cancel().catch(() => undefined)
        hop = nextHop(hop, status, location)
      } else if (status === 402 && url.origin !== asked.origin) {
        // The payment would go to the first origin, which could keep it, and never to this one.
        const message = `a redirect leads to ${quote(url.origin)}, which asks for payment; request it directly`
        return refuse(new OutboundError('BadRedirect', message))
      } else if (status > 599) {
        return refuse(new UnreachableError(`the answer has the unknown status ${status}`))
      } else {
        const stream = body && capped(body as ReadableStream<Uint8Array>, maxBytes, explain)
        return Object.defineProperties(new Response(stream, { status, headers: [...headers] }), {
          url: { value: url.href },
          redirected: { value: redirects > 0 },
        })
      }
    }
  }
}
