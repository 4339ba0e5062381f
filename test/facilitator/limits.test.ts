import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { clientOf } from '../../facilitators/http/client.js'
import { RateLimit } from '../../facilitators/http/rate-limit.js'
import {
  MOUNTS,
  newShop,
  post,
  requestOf,
  settle,
  startFacilitator,
  verify,
} from '../support/facilitator.js'
import { proxyNode, SEND } from '../support/http.js'
import { useLocalnet } from '../support/localnet.js'
import { PRICE } from '../support/merchants.js'

const net = useLocalnet()

/** Stops the clock that buckets refill by. */
function freeze(): void {
  vi.useFakeTimers({ toFake: ['performance'] })
  onTestFinished(() => void vi.useRealTimers())
}

async function statusesFor(url: string, clients: readonly string[]): Promise<number[]> {
  const statuses: number[] = []
  for (const client of clients) {
    const headers = { 'x-forwarded-for': client }
    statuses.push((await fetch(`${url}/supported`, { headers })).status)
  }
  return statuses
}

describe.each(MOUNTS)("in %s, a client's requests", (mount) => {
  const limits = { requestsPerMinute: 1 }

  it('are limited whatever address it claims, while monitoring gets through', async () => {
    const { url } = await newShop(net.evm, { limits }, mount)
    freeze()
    expect(await statusesFor(url, ['192.0.2.1', '192.0.2.2'])).toEqual([200, 429])
    expect((await post(`${url}/verify`, {})).headers.get('retry-after')).toBe('60')
    expect((await fetch(`${url}/health`)).status).toBe(200)
    expect((await fetch(`${url}/metrics`)).status).toBe(200)
  })

  it('are told apart by what a trusted proxy appends', async () => {
    const { url } = await newShop(net.evm, { limits, trustedProxies: 1 }, mount)
    freeze()
    const clients = ['192.0.2.1', '192.0.2.2', '192.0.2.3, 192.0.2.1']
    expect(await statusesFor(url, clients)).toEqual([200, 200, 429])
  })
})

it('limits what spends gas, and counts no refusal against that', async () => {
  const limits = { transactionsPerMinute: 1 }
  const { url, chain, newRequest, earned } = await newShop(net.evm, { limits })
  const [first, second] = [await newRequest(), await newRequest()]
  const revocation = { network: chain.network, payload: {} }
  expect(await settle(url, requestOf({}, first.paymentRequirements))).toMatchObject({
    errorReason: 'invalid_payload',
  })
  expect((await post(`${url}/revoke`, revocation)).status).toBe(400)
  expect(await settle(url, first)).toMatchObject({ success: true })

  const refused = await post(`${url}/settle`, second)
  expect(refused.status).toBe(429)
  expect(refused.headers.has('retry-after')).toBe(true)
  expect((await post(`${url}/revoke`, revocation)).status).toBe(429)
  expect(await verify(url, second)).toMatchObject({ isValid: true })
  expect(await earned()).toBe(PRICE)
})

it('counts a success once, however often it is asked for', async () => {
  const { url, newRequest, earned } = await newShop(net.evm, {
    limits: { transactionsPerMinute: 2 },
  })
  const request = await newRequest()
  for (let attempt = 0; attempt < 3; attempt++) {
    expect((await post(`${url}/settle`, request, { 'idempotency-key': 'one' })).status).toBe(200)
  }
  await settle(url, await newRequest())
  expect(await earned()).toBe(2n * PRICE)
})

it.each(['settle', 'revoke'])('counts a /%s that is mined and fails', async (route) => {
  const { url: rival, chain, keys, agent, rater, reconnect, newRequest } = await newShop(net.evm)
  const payload = await chain.signRevocation(keys.agent.signer, agent.grant.id, {})
  const body = route === 'settle' ? await newRequest() : { network: chain.network, payload }
  let landed: Promise<unknown> | undefined
  const proxy = await proxyNode(net.evm.url, async ({ method }, forward) => {
    if (SEND.test(method)) landed ??= post(`${rival}/${route}`, body)
    await landed
    return forward()
  })
  const url = await startFacilitator({
    networks: [{ chain: await reconnect(proxy), signer: rater.signer }],
    limits: { transactionsPerMinute: 1 },
  })

  const failure = await (await post(`${url}/${route}`, body)).text()

  expect(failure).toMatch(/duplicate_settlement|invalid_transaction_state/)
  expect((await post(`${url}/${route}`, body)).status).toBe(429)
})

describe('a rate limit', () => {
  it("refills evenly, up to a minute's allowance", () => {
    freeze()
    const limit = new RateLimit(2, 'requests')
    const take = (): void => limit.take('client')
    take()
    vi.advanceTimersByTime(600_000)
    take()
    take()
    vi.advanceTimersByTime(29_000)
    expect(take).toThrow(
      expect.objectContaining({ headers: { 'retry-after': expect.any(String) } }),
    )
    vi.advanceTimersByTime(1_001)
    take()
    expect(take).toThrow('2 requests a minute')
  })

  it('forgets the client that it saw longest ago once it knows 10,000', () => {
    freeze()
    const limit = new RateLimit(1, 'requests')
    for (let client = 0; client <= 10_000; client++) limit.take(`${client}`)
    expect(() => limit.take('1')).toThrow()
    expect(() => limit.take('0')).not.toThrow()
  })
})

it.each([
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['2001:db8::1', '2001:db8:0:0'],
  ['2001:0DB8:0:0:a:b:c:d', '2001:db8:0:0'],
  ['2001:db8::1:2:3:4:5', '2001:db8:0:1'],
  ['no address', '127.0.0.1'],
])('counts the forwarded client %s as %s', (forwarded, client) => {
  expect(clientOf('127.0.0.1', forwarded, 1)).toBe(client)
})
