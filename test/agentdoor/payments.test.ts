import { describe, expect, it, vi } from 'vitest'
import { play } from '../../cli/demo/agentdoor.js'
import { DeniedError, NoUsableOfferError, UndeliveredError } from '../../client/index.js'
import { AgentDoorError, connect } from '../../services/agentdoor/index.js'
import { serve } from '../support/http.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { newScene, thrown, times } from '../support/scene.js'
import { call, newFiles, newStranger, startDoor, stopClock } from './support.js'

const net = useLocalnet()
const PRICE = 70_000n

/** @param onPaid Stands between the agent and the door, for each request that carries a payment. */
async function newShop(name, changes = {}, onPaid = (request: Request) => fetch(request)) {
  const scene = await newScene(net[name])
  const shop = await startDoor({
    scopes: [{ id: 'read', description: 'Reads', price: '0.07' }],
    payment: {
      facilitator: { url: net.facilitatorUrl },
      accepts: [{ network: scene.chain.network, payTo: scene.payee }],
    },
    ...changes,
  })
  const payments: string[] = []
  const send = (request: Request) => {
    const payment = request.headers.get('payment-signature')
    if (!payment) return fetch(request)
    payments.push(payment)
    return onPaid(request)
  }
  const agent = await scene.grant({}, { fetch: send })
  const session = await connect(shop.url, { ...newFiles(), agent })
  return { ...scene, ...shop, agent, session, payments }
}

describe.each(CHAINS)('a priced scope on %s', (name) => {
  it('is paid through the gate, until the grant is revoked', async () => {
    const { session, served, earned, owner, agent, keys } = await newShop(name)
    expect(session.discovery.scopes_available[0].price).toBe('0.07 USDC/req')
    await thrown(NoUsableOfferError, session.get('/read', { maxAmount: PRICE - 1n }))
    const reply = await session.post('/read', { body: { city: 'Oslo' } })
    expect(reply.data.body).toEqual({ city: 'Oslo' })
    expect(await reply.receipt()).toMatchObject({ amount: PRICE, count: 1 })
    await owner.revoke(agent.grant.id)
    expect((await thrown(DeniedError, session.get('/read'))).denial.reason).toBe('GrantRevoked')
    expect(served).toMatchObject([
      { agent: { id: session.agentId }, payment: { payer: keys.owner.address, amount: PRICE } },
    ])
    expect(await earned()).toBe(PRICE)
  })

  it('is paid once through a dead token, a lost request and a 429', async () => {
    const faults = [
      async (request) => {
        await shop.door.suspend(shop.session.agentId)
        await shop.door.resume(shop.session.agentId)
        return fetch(request)
      },
      () => Promise.reject(new TypeError('fetch failed')),
      async () => new Response('', { status: 429 }),
    ]
    const shop = await newShop(name, {}, (request) => (faults.shift() ?? fetch)(request))
    expect((await shop.session.post('/read', { body: {} })).status).toBe(200)
    expect(shop.payments).toEqual(Array(4).fill(shop.payments[0]))
    expect([shop.served.length, await shop.earned()]).toEqual([1, PRICE])
  })

  it('is not paid again when the goods are lost on their way', async () => {
    let lost = false
    const { session, served, earned, payments } = await newShop(name, {}, async (request) => {
      const response = await fetch(request)
      if (lost) return response
      lost = true
      throw new TypeError('fetch failed')
    })
    const error = await thrown(UndeliveredError, session.get('/read'))
    expect(error.receipt.amount).toBe(PRICE)
    expect(payments).toEqual(Array(3).fill(payments[0]))
    expect([served.length, await earned()]).toEqual([1, PRICE])
  })
})

describe('a priced scope', () => {
  it('is not bought again when a paid stream breaks off', async () => {
    const { session, earned } = await newShop('solana', {}, async (request) => {
      await (await fetch(request)).text()
      const body = new ReadableStream({ pull: (stream) => stream.error(new TypeError('cut')) })
      return new Response(body, { headers: { 'content-type': 'text/event-stream' } })
    })
    expect((await thrown(AgentDoorError, session.get('/read'))).reason).toBe('NETWORK_ERROR')
    expect(await earned()).toBe(PRICE)
  })

  it('does not follow a redirect with its payment', async () => {
    let visits = 0
    const other = await serve((_, response) => response.end(`${++visits}`))
    const moved = await serve((_, response) => response.writeHead(307, { location: other }).end())
    const { session } = await newShop('solana', {}, (request) => fetch(moved, request))
    expect([(await session.get('/read')).status, visits]).toEqual([307, 0])
  })

  it('takes nothing from an agent that was suspended after it signed', async () => {
    const shop = await newShop('solana', {}, async (request) => {
      await shop.door.suspend(shop.session.agentId)
      return fetch(request)
    })
    expect((await shop.session.get('/read')).status).toBe(403)
    expect([shop.served.length, await shop.earned()]).toEqual([0, 0n])
  })

  it('counts a purchase as one call, and refuses the next before it is signed', async () => {
    stopClock()
    const { session, payments } = await newShop('solana', { rateLimit: '1/1h' })
    expect((await session.get('/read')).status).toBe(200)
    expect((await session.get('/read')).data.error).toBe('rate_limited')
    expect(payments).toHaveLength(1)
  })

  it('keeps a burst within the spending cap', async () => {
    stopClock()
    const { session, earned } = await newShop('solana', { spendingCap: '0.2/1d' })
    const replies = await times(4, () => session.get('/read'))
    expect(replies.filter(({ ok }) => !ok).map(({ data }) => data.error)).toEqual(
      Array(2).fill('spending_cap_exceeded'),
    )
    expect(await earned()).toBe(2n * PRICE)
  })

  it("serves neither a bare call nor the stock client's unsigned header, and counts no spending", async () => {
    stopClock()
    const { url, served, payee, chain } = await newShop('solana', { spendingCap: '0.07/1d' })
    const { token, x402 } = await newStranger(url).enrol()
    expect(x402).toEqual({ payment_address: payee, network: chain.network, currency: 'USDC' })
    const unsigned = { 'x-payment': btoa(JSON.stringify({ version: '2.0', from: payee })) }
    expect((await call(`${url}/read`, token, unsigned)).status).toBe(400)
    // The cap has its reservation back just after the refusal has left.
    await expect.poll(async () => (await call(`${url}/read`, token)).status).toBe(402)
    expect((await fetch(`${url}/read`)).status).toBe(401)
    expect(served).toEqual([])
  })
})

it('plays the demo on both chains', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {})
  const told: string[] = []
  await play(net, async (_, run) => void told.push(await run())).finally(() => log.mockRestore())
  expect(
    told
      .join('\n')
      .match(/^ag_.+\n200.+\npaid 0.05 USDC.+\n.*GrantRevoked.*\n403.+agent_inactive/gm),
  ).toHaveLength(2)
})
