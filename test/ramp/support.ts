import { randomBytes, randomUUID } from 'node:crypto'
import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import { createApp } from '../../services/http/app.js'
import { createEdgeHandler } from '../../services/ramp/edge/index.js'
import {
  type ExchangeOptions,
  exchange,
  RampClient,
  type RampOptions,
} from '../../services/ramp/index.js'
import { addressOf, privateKeyOf } from '../../services/ramp/protocol/keys.js'
import { signRequest } from '../../services/ramp/protocol/signatures.js'
import { sha256Hex } from '../../services/ramp/protocol/signed-url.js'
import { newFolder } from '../support/folder.js'
import { serve } from '../support/http.js'

export const SECRET = 's'.repeat(32)
export const KEY = Buffer.alloc(32, 7)
export const LICENSE = { id: 'LIC-1', publicKey: addressOf(privateKeyOf(KEY)) }

/** Moves this process's clock on, for the rest of the test. */
export function skipTime(seconds: number): void {
  const now = Date.now() + seconds * 1000
  const clock = vi.spyOn(Date, 'now').mockReturnValue(now)
  onTestFinished(() => clock.mockRestore())
}

export function hashOf(text: string): string {
  return `sha256:${sha256Hex(text)}`
}

/** A catalogue's entry for `/premium/NAME`, whose content is its name. Without a rate it is free. */
export function article(name: string, changes: Record<string, unknown> = {}) {
  const model = changes.rate ? 'PER_ACCESS' : 'FREE'
  return { path: `/premium/${name}`, title: name, model, content_hash: hashOf(name), ...changes }
}

/** A site behind the edge handler. Its pages hold their own names, unless `pages` says otherwise. */
export async function newSite() {
  const pages: Record<string, string | number> = {}
  const endpoints: string[] = []
  const origin = (request: Request): Response => {
    const { pathname } = new URL(request.url)
    const page = pages[pathname] ?? pathname.split('/').at(-1)
    return typeof page === 'number' ? new Response(null, { status: page }) : new Response(page)
  }
  let edge: ReturnType<typeof createEdgeHandler> | undefined
  const url: string = await serve(async (incoming, outgoing) => {
    edge ??= createEdgeHandler(
      {
        provider: { domain: new URL(url).host },
        exchanges: endpoints.map((endpoint) => ({
          domain: 'x.example',
          endpoint,
          relationship: 'DIRECT',
        })),
        content_policy: { default: 'open', rules: [{ pattern: '/premium/*', policy: 'licensed' }] },
        signing: { agent_binding_enabled: true, single_use_enabled: true },
      },
      { origin },
    )
    const request = new Request(url + incoming.url, { headers: incoming.headers as never })
    const response = await edge(request, { HMAC_SECRET: SECRET })
    outgoing
      .writeHead(response.status, Object.fromEntries(response.headers))
      .end(await response.text())
  })
  return {
    url,
    domain: new URL(url).host,
    pages,
    endpoints,
    of: (name: string) => `${url}/premium/${name}`,
  }
}

export type Site = Awaited<ReturnType<typeof newSite>>

export function optionsFor(
  site: Pick<Site, 'url'>,
  resources: object[],
  changes: Partial<ExchangeOptions> = {},
  provider = {},
): ExchangeOptions {
  return {
    domain: 'exchange.example',
    signingKey: Buffer.alloc(32, 9),
    database: ':memory:',
    // Never called, unless a test sells something for a price and names a real one.
    facilitator: { url: site.url },
    accepts: [{ network: 'evm-localnet', payTo: `0x${'11'.repeat(20)}` }],
    licenses: [LICENSE],
    env: { SECRET },
    catalogue: {
      format: 'grantgate/ramp-catalogue',
      version: 1,
      providers: [{ origin: site.url, secret_env: 'SECRET', resources, ...provider }],
    },
    ...changes,
  }
}

export async function startExchange(options: ExchangeOptions) {
  const app = createApp()
  const calls: string[] = []
  app.addHook('onRequest', async ({ url }) => void calls.push(url.split('/').at(-1) ?? ''))
  onTestFinished(async () => {
    app.server.closeAllConnections()
    await app.close()
  })
  await app.register(exchange, options)
  const url = await app.listen({ host: '127.0.0.1', port: 0 })
  const endpoint = `${url}/ramp/v1`

  /** A signed call, by the licence's key unless another is given. */
  const request = (method: string, message: object, key: Uint8Array = KEY) => {
    const target = `${endpoint}/ramp.v1.ExchangeService/${method}`
    const body = JSON.stringify({ ver: '1.0', id: randomUUID(), ...message })
    const headers = {
      'content-type': 'application/json',
      ...signRequest(target, body, privateKeyOf(key), 'k'),
    }
    return new Request(target, { method: 'POST', headers, body })
  }
  const call = async (...args: Parameters<typeof request>) => {
    const response = await fetch(request(...args))
    return { http: response.status, ...(await response.json()) }
  }
  return { url, endpoint, calls, request, call }
}

/** An exchange that the site's ramp.json lists. */
export async function sell(site: Site, ...rest: [object[], Partial<ExchangeOptions>?, object?]) {
  const started = await startExchange(optionsFor(site, ...rest))
  site.endpoints.push(started.endpoint)
  return started
}

export function newClient(options: Partial<RampOptions> = {}) {
  const errors: unknown[] = []
  const client = new RampClient({
    licenseId: LICENSE.id,
    signingKey: KEY,
    stateFolder: join(newFolder(), randomBytes(4).toString('hex')),
    onError: (error) => errors.push(error),
    ...options,
    http: { rpcTimeoutMs: 60_000, maxRetries: 0, ...options.http },
  })
  onTestFinished(async () => void (await client.close()))
  return Object.assign(client, { errors })
}

/** `fetch`, except for the URLs that hold `part`. */
export function intercepting(
  part: string,
  instead: (request: Request) => Promise<Response>,
): typeof fetch {
  return (input, init) => {
    const request = new Request(input, init)
    return request.url.includes(part) ? instead(request) : fetch(request)
  }
}

export const lost = (): Promise<Response> => Promise.reject(new TypeError('fetch failed'))
