import type { IncomingHttpHeaders, RequestListener } from 'node:http'
import { text } from 'node:stream/consumers'
import { decodePaymentRequiredHeader, decodePaymentResponseHeader } from '@x402/core/http'
import type { PaymentRequired, SettleResponse } from '@x402/core/types'
import express from 'express'
import Fastify from 'fastify'
import { onTestFinished } from 'vitest'
import type { Agent, Payload } from '../../client/index.js'
import {
  Merchant,
  type MerchantOptions,
  type SettledPayment,
} from '../../facilitators/merchant/index.js'
import { serve } from '../support/http.js'
import type { Scene } from '../support/scene.js'

export const SERVERS = ['fastify', 'express', 'fetch'] as const

export type Server = (typeof SERVERS)[number]

export interface Shop {
  /** Sells `/goods` for 0.25, `/cheap` for 0.01, `/quote?price=` for that, and `/broken`. */
  readonly url: string
  /** One for each run of a handler. */
  readonly runs: SettledPayment[]
  readonly errors: Error[]
}

type Deliver = (payment: SettledPayment, url: string) => string

const PRICES = { '/goods': '0.25', '/cheap': '0.01', '/broken': '0.25', '/quote': quoted }

/** Every handler tries to make its response public. */
const CACHING = { 'cache-control': 'public, max-age=60, s-maxage=600' }

function quoted({ url }: { url: string }): string {
  return new URL(url, 'http://localhost').searchParams.get('price') ?? ''
}

function fetchListener(handle: (request: Request) => Promise<Response>): RequestListener {
  return async ({ method, url, headers }, outgoing) => {
    const init = { method, headers: headers as Record<string, string> }
    const response = await handle(new Request(`http://${headers.host}${url}`, init)).catch(
      () => new Response(null, { status: 500 }),
    )
    const body = await response.text()
    outgoing.writeHead(response.status, Object.fromEntries(response.headers)).end(body)
  }
}

const START: Record<Server, (merchant: Merchant, deliver: Deliver) => Promise<string>> = {
  fastify(merchant, deliver) {
    const routerOptions = { ignoreTrailingSlash: true, caseSensitive: false }
    const app = Fastify({ forceCloseConnections: true, routerOptions })
    for (const [path, price] of Object.entries(PRICES)) {
      app.all(
        path,
        merchant.fastify({ price }, ({ payment, url }, reply) => {
          const goods = deliver(payment, url)
          setImmediate(() => reply.headers(CACHING).send(goods))
        }),
      )
    }
    onTestFinished(() => app.close())
    return app.listen({ host: '127.0.0.1', port: 0 })
  },
  express(merchant, deliver) {
    const app = express()
    for (const [path, price] of Object.entries(PRICES)) {
      app.all(
        path,
        merchant.express<express.Request, express.Response>({ price }, (request, response) => {
          const goods = deliver(request.payment, request.url)
          response.writeHead(200, CACHING).end(goods)
        }),
      )
    }
    return serve(app)
  },
  fetch(merchant, deliver) {
    const routes = Object.entries(PRICES).map(([path, price]) => ({
      path,
      handle: merchant.fetch(
        { price },
        ({ payment, url }) => new Response(deliver(payment, url), { headers: CACHING }),
      ),
    }))
    return serve(
      fetchListener(async (request) => {
        const route = routes.find(({ path }) => request.url.toLowerCase().includes(path))
        return route?.handle(request) ?? new Response(null, { status: 404 })
      }),
    )
  },
}

export async function startShop(server: Server, options: MerchantOptions): Promise<Shop> {
  const runs: SettledPayment[] = []
  const errors: Error[] = []
  const merchant = new Merchant({ ...options, onError: (error) => errors.push(error) })
  const url = await START[server](merchant, (payment, url) => {
    runs.push(payment)
    if (url.endsWith('/broken')) throw new Error('out of stock')
    return 'goods'
  })
  return { url, runs, errors }
}

export interface Call {
  readonly path: string
  readonly headers: IncomingHttpHeaders
  readonly body: string
}

/** A JSON body, a bare status, or a connection closed without either. */
export type Reply = object | number | 'drop'

/** A facilitator that answers whatever the test says. */
export async function startScripted(
  answer: (call: Call) => Reply | Promise<Reply>,
): Promise<{ url: string; calls: Call[] }> {
  const calls: Call[] = []
  const url = await serve(async (request, response) => {
    const call = { path: request.url ?? '', headers: request.headers, body: await text(request) }
    calls.push(call)
    const reply = await answer(call)
    if (reply === 'drop') response.destroy()
    else if (typeof reply === 'number') response.writeHead(reply).end()
    else response.end(JSON.stringify(reply))
  })
  return { url, calls }
}

export async function forward(facilitator: string, { path, headers, body }: Call): Promise<object> {
  const key = `${headers['idempotency-key']}`
  const post = { 'content-type': 'application/json', 'idempotency-key': key }
  const init = body ? { method: 'POST', headers: post, body } : {}
  return (await (await fetch(facilitator + path, init)).json()) as object
}

export function settleKeys(calls: readonly Call[]): unknown[] {
  return calls.flatMap(({ path, headers }) =>
    path === '/settle' ? [headers['idempotency-key']] : [],
  )
}

export function encode(value: unknown): string {
  return Buffer.from(JSON.stringify(value)).toString('base64')
}

export function challengeOf(response: Response): PaymentRequired {
  return decodePaymentRequiredHeader(response.headers.get('payment-required') ?? '')
}

export function resultOf(response: Response, header = 'payment-response'): SettleResponse {
  return decodePaymentResponseHeader(response.headers.get(header) ?? '')
}

/** Pays with `payload`, and claims to accept the first offer with these changes. */
export async function pay(url: string, payload: object, changes: object = {}): Promise<Response> {
  const accepted = { ...challengeOf(await fetch(url)).accepts[0], ...changes }
  const header = encode({ x402Version: 2, accepted, payload })
  return fetch(url, { headers: { 'payment-signature': header } })
}

/** Skips the agent's own check, so that only the facilitator decides. */
export async function signed(
  { chain, keys, relayer, payee }: Scene,
  agent: Agent<unknown>,
  amount: bigint,
  to: string = payee,
): Promise<Payload> {
  const payment = await agent.payment({ payee: to, amount })
  const options = { feePayer: relayer.address }
  return (await chain.signPayment(keys.agent.signer, payment, options)).payload
}
