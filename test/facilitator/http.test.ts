import { once } from 'node:events'
import { request as httpRequest } from 'node:http'
import express from 'express'
import Fastify from 'fastify'
import { describe, expect, it, onTestFinished } from 'vitest'
import { InputError } from '../../client/index.js'
import {
  expressFacilitator,
  type FacilitatorOptions,
  facilitator,
} from '../../facilitators/index.js'
import {
  MOUNTS,
  newShop,
  outcomeOf,
  post,
  settle,
  startFacilitator,
  verify,
} from '../support/facilitator.js'
import { serve } from '../support/http.js'
import { useLocalnet } from '../support/localnet.js'
import { PRICE } from '../support/merchants.js'

const net = useLocalnet()

const ENVELOPE = {
  x402Version: 2,
  paymentPayload: {},
  paymentRequirements: { scheme: 'exact', network: 'eip155:31337' },
}

function optionsOf(changes: Partial<FacilitatorOptions> = {}): FacilitatorOptions {
  const { chain, keys } = net.evm
  return {
    networks: [{ chain, signer: keys.facilitator.signer }],
    database: ':memory:',
    ...changes,
  }
}

/** Sends the start of a body with no length, and never its end. @returns The status. */
async function postUnended(url: string, start: string): Promise<number> {
  const headers = { 'content-type': 'application/json' }
  const request = httpRequest(url, { method: 'POST', headers }).on('error', () => {})
  onTestFinished(() => void request.destroy())
  request.write(start)
  return (await once(request, 'response'))[0].statusCode
}

describe.each(MOUNTS)('in %s, the facilitator', (mount) => {
  it('verifies, settles and serves the record', async () => {
    const { url, owner, payee, agent, newRequest } = await newShop(net.evm, {}, mount)
    const request = await newRequest()
    const id = String((await verify(url, request)).extra?.id)
    const { transaction, extra } = await settle(url, request)

    const record = {
      id,
      status: 'settled',
      payer: owner.address,
      agent: agent.grant.terms.agent,
      payee,
      amount: `${PRICE}`,
      transaction,
      receipt: extra?.receipt,
    }
    for (const spelling of [id, `${id.slice(2).toUpperCase()}?any=query`]) {
      expect(await outcomeOf(fetch(`${url}/receipt/${spelling}`))).toMatchObject([200, record])
    }
    expect((await fetch(`${url}/receipt/${'0'.repeat(64)}`)).status).toBe(404)
    expect((await fetch(`${url}/receipt/12`)).status).toBe(400)
  })

  it.each(['/verify', '/settle', '/revoke', '/dispute'])(
    'answers oversized, deeply nested and malformed bodies to %s with a client error',
    async (route) => {
      const url = (await startFacilitator(optionsOf(), mount)) + route
      const json = (changes: object): string => JSON.stringify({ ...ENVELOPE, ...changes })
      const nest = (depth: number): string =>
        json({ nest: 0 }).replace('"nest":0', `"nest":${'['.repeat(depth)}${']'.repeat(depth)}`)

      for (const [what, body, status] of [
        ['an empty body', '', 400],
        ['broken JSON', '{"x402Version":', 400],
        ['null', 'null', 400],
        ['a list', '[]', 400],
        ['no payment', json({ paymentPayload: undefined }), 400],
        ['no requirements', json({ paymentRequirements: null }), 400],
        ['a version in words', json({ x402Version: 'two' }), 400],
        ['33 levels', nest(32), 400],
        ['30,000 levels', nest(30_000), 400],
        ['a body over 64 KiB', json({ padding: 'x'.repeat(64 * 1024) }), 413],
      ] as const) {
        expect((await post(url, body)).status, what).toBe(status)
      }
    },
  )

  it("keeps a caller's text out of its headers", async () => {
    const url = await startFacilitator(optionsOf(), mount)
    const network = 'é\r\nset-cookie: a=b'
    const paymentRequirements = { scheme: 'exact', network }
    const response = await post(`${url}/settle`, { ...ENVELOPE, paymentRequirements })

    expect(await response.json()).toMatchObject({ success: false, network, transaction: '' })
    expect(response.headers.get('x-agent-trust-decision')).toBe('Deny')
    expect(response.headers.has('x-payment-network')).toBe(false)
    expect(response.headers.has('set-cookie')).toBe(false)
  })
})

describe.each(['Fastify', 'Express'] as const)('in %s, a body that never ends', (mount) => {
  it('times out', async () => {
    const url = await startFacilitator(optionsOf({ bodyTimeoutMs: 1 }), mount)
    expect(await postUnended(`${url}/verify`, '{')).toBe(408)
  })

  it('is refused as soon as it is too large', async () => {
    const url = await startFacilitator(optionsOf(), mount)
    expect(await postUnended(`${url}/verify`, ' '.repeat(64 * 1024 + 1))).toBe(413)
  })
})

describe('under a prefix, the facilitator leaves the rest of the app alone', () => {
  async function expectBoth(url: string): Promise<void> {
    expect((await fetch(`${url}/x402/supported`)).status).toBe(200)
    expect((await fetch(`${url}/supported`)).status).toBe(404)
    expect((await fetch(`${url}/x402/verify`)).status).toBe(404)
    expect(await outcomeOf(post(`${url}/x402/echo`, { a: 1 }))).toEqual([200, { a: 1 }])
  }

  it('in Fastify', async () => {
    const app = Fastify({ forceCloseConnections: true })
      .register(facilitator, { ...optionsOf(), prefix: '/x402' })
      .post('/x402/echo', async ({ body }) => body)
    onTestFinished(() => app.close())
    await expectBoth(await app.listen({ host: '127.0.0.1', port: 0 }))
  })

  it('in Express', async () => {
    const middleware = await expressFacilitator(optionsOf())
    onTestFinished(() => middleware.close())
    const app = express()
      .use('/x402', middleware)
      .post('/x402/echo', express.json(), ({ body }, response) => void response.json(body))
    await expectBoth(await serve(app))
  })
})

it.each([{ score: 101 }, { trustedProxies: -1 }, { limits: { requestsPerMinute: 0 } }])(
  'refuses to start with %j',
  async (changes) => {
    await expect(expressFacilitator(optionsOf(changes))).rejects.toThrow(InputError)
  },
)
