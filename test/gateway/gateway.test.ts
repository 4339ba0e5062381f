import { text } from 'node:stream/consumers'
import { inspect } from 'node:util'
import express from 'express'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { verifySignedBudgetAuthorization, verifyTrustBundle } from '../../client/mpcp/index.js'
import { Merchant } from '../../facilitators/merchant/index.js'
import { MpcpMerchant } from '../../facilitators/merchant/mpcp/index.js'
import {
  GatewayClient,
  GatewayGrantRevokedError,
  GatewaySession,
  GatewaySoftLimitError,
  verifyReceipt,
} from '../../services/gateway/index.js'
import { grantgate } from '../cli/support.js'
import { newDatabase, STORES } from '../engine/support.js'
import { post, requestOf, settle } from '../support/facilitator.js'
import { newFolder } from '../support/folder.js'
import { proxyNode, serve, signal } from '../support/http.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE, startScriptedMerchant } from '../support/merchants.js'
import { newScene, thrown, times } from '../support/scene.js'
import { API_KEY, cents, commandFor, configOf, newGateway, verdict } from './support.js'

const net = useLocalnet()
const PATIENCE = { timeout: 60_000 }
const count = (verdicts: string[], which: string) => verdicts.filter((v) => v === which).length

describe.each(CHAINS)('on %s', (name) => {
  it.each(STORES)('fifty calls through two instances on %s buy exactly ten', async (store) => {
    const database = await newDatabase(store)
    const { open, start, chain, file, client } = await newGateway(net[name], { database })
    const first = await open(cents(10))
    const credentials = { sessionId: first.id, sessionToken: first.token }
    const second = new GatewaySession({ gatewayUrl: (await start()).gatewayUrl, ...credentials })

    const verdicts = await times(50, (index) =>
      verdict((index % 2 ? first : second).fetch(`${net.merchantUrl}/weather`)),
    )
    expect([count(verdicts, 'ok'), count(verdicts, 'budget_exceeded')]).toEqual([10, 40])
    expect(await chain.grant(file.id)).toMatchObject({ count: 10, spent: USDC / 10n })
    expect(await first.remaining()).toMatchObject({ spentMinor: '10', remainingMinor: '0' })
    const receipts = await client.getReceipts(first.id)
    expect(receipts.map(({ sequence }) => sequence)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])
    expect(receipts.map(({ receiptId, txRef }) => receiptId + txRef).sort()).toEqual(
      (await chain.receipts(file.id)).map((r) => r.reference + r.transaction).sort(),
    )
  })

  it("a merchant verifies the SBA with the gateway's trust bundle", async () => {
    const { open, client, chain, payee } = await newGateway(net[name])
    const [, rootKey] = await client.fetchGatewayKeys()
    const bundle = await client.fetchTrustBundle()
    expect(verifyTrustBundle(bundle, rootKey).valid).toBe(true)
    const trust = { trustBundles: [bundle], rootKey }
    const shop = new Merchant({
      facilitator: { url: net.facilitatorUrl },
      accepts: [{ network: chain.network, payTo: payee }],
      mpcp: new MpcpMerchant({ trust }),
    })
    const sell = shop.express({ price: '0.25', requireSba: true, purpose: 'hotel' }, (got, reply) =>
      reply.end(atob(`${got.headers['x-mpcp-sba']}`)),
    )
    const url = await serve(express().get('/', sell))

    const sba = await (await (await open({ purposes: ['hotel'] })).fetch(url)).json()
    expect(sba.authorization).toMatchObject({
      maxAmountMinor: `${PRICE}`,
      destinationAllowlist: [payee],
    })
    expect(verifySignedBudgetAuthorization(sba, trust).valid).toBe(true)
  })

  it('pays a merchant that does not know the gate from the float', async () => {
    const options = { facilitator: net.facilitatorUrl }
    const scene = await newGateway(net[name], options, { float: USDC })
    await scene.local.fund(scene.keys.agent.address, { usdc: 0n })
    const { relayer, merchant, chain } = scene
    const extra = { feePayer: relayer.extra.feePayer, name: 'USD Coin', version: '2' }
    merchant.accepts = [offerOf(scene, { extra })]
    merchant.onPayment = async (payload) => {
      const request = requestOf(payload, merchant.accepts[0])
      return (await settle(net.facilitatorUrl, request)).success ? 200 : 402
    }
    const session = await scene.open(cents(50))
    const verdicts = await times(3, () => verdict(session.fetch(merchant.url)))
    expect(verdicts.sort()).toEqual(['budget_exceeded', 'ok', 'ok'])
    expect(await scene.earned()).toBe(2n * PRICE)
    expect(await session.receipts()).toHaveLength(2)
    expect((await chain.grant(scene.file.id)).spent).toBe(USDC)
  })
})

describe('sessions', () => {
  it('divide the grant, and give back what they did not spend', async () => {
    const { open, client, merchant } = await newGateway(net.solana, {}, { budget: USDC })
    const opened = await times(5, () => verdict(open(cents(40))))
    expect([count(opened, 'ok'), count(opened, 'grant_exhausted')]).toEqual([2, 3])
    const [one, other] = await client.listSessions()
    await client.revokeSession(one.sessionId)
    await client.revokeSession(other.sessionId)
    const whole = await open()
    await whole.fetch(merchant.url)
    await whole.revoke()
    await expect(open(cents(76))).rejects.toThrow('0.75 USDC that no session holds')
    await open(cents(75))
  })

  it("cannot pass the owner's terms, and a denial costs them nothing", async () => {
    const { open, merchant } = await newGateway(net.solana, {}, { maxPayment: PRICE - 1n })
    const session = await open()
    await expect(session.fetch(merchant.url)).rejects.toThrow('SpendingPerTxExceeded')
    expect(await session.remaining()).toMatchObject({ allocatedMinor: '0' })
    expect(merchant.payloads).toEqual([])
  })

  it.each([
    [{ budget: { amount: '1.5', currency: 'USD' } }, 'budget.amount'],
    [{ budget: { amount: '1', currency: 'EUR' } }, 'the grant is in USDC'],
    [{ expiresAt: '2001-01-01T00:00:00Z' }, 'has passed'],
    [{ merchantBlocklist: ['https://shop.test/path'] }, 'not a host name'],
    [{ merchantAllowlist: [] }, 'merchantAllowlist'],
    [{ velocty: {} }, 'velocty'],
  ])('refuse %j', async (changes, cause) => {
    await expect((await newGateway(net.solana)).open(changes)).rejects.toThrow(cause)
  })

  it('hold to their purposes, price caps, velocity and expiry', async () => {
    const scene = await newGateway(net.solana)
    const { open, merchant } = scene
    const buy = (session, init = {}, url = merchant.url) => verdict(session.fetch(url, init))
    const hourly = await open({ purposes: ['a', 'b'], velocity: { maxPaymentsPerHour: 1 } })
    expect(await buy(hourly, { purpose: 'c' })).toBe('purpose_not_allowed')
    expect(await buy(hourly, { maxAmount: '24' })).toBe('no_usable_offer')
    expect(await buy(hourly, { purpose: 'b', maxAmount: '25' })).toBe('ok')
    expect(await buy(hourly)).toBe('velocity_exceeded')
    expect(await hourly.receipts()).toMatchObject([{ purpose: 'b' }])

    const now = vi.spyOn(Date, 'now').mockReturnValue(Date.now())
    onTestFinished(() => now.mockRestore())
    const daily = await open({ velocity: { maxAmountPerMerchantPerDay: '30' } })
    expect(await buy(daily)).toBe('ok')
    const renamed = merchant.url.replace('127.0.0.1', 'shop.test')
    expect(await buy(daily, {}, renamed)).toBe('velocity_exceeded')
    expect(await buy(daily, {}, `${net.merchantUrl.replace('127.0.0.1', 'b.test')}/weather`)).toBe(
      'ok',
    )
    now.mockReturnValue(Date.now() + 3_600_000)
    expect(await buy(daily)).toBe('session_expired')
  })

  it('give a token no power beyond its own session', async () => {
    const { open, gatewayUrl, merchant } = await newGateway(net.solana)
    const [own, other] = [await open(), await open()]
    const agent = new GatewayClient({ gatewayUrl, apiKey: own.token })
    expect(await verdict(agent.createSession(configOf()))).toBe('forbidden')
    expect(await verdict(agent.listSessions())).toBe('forbidden')
    for (const call of ['getSession', 'getReceipts', 'revokeSession']) {
      expect(await verdict(agent[call](other.id))).toBe('not_found')
      expect(await verdict(new GatewayClient({ gatewayUrl })[call](own.id))).toBe('unauthorized')
    }
    const keyed = new GatewaySession({ gatewayUrl, sessionId: own.id, sessionToken: API_KEY })
    expect(await verdict(keyed.fetch(merchant.url))).toBe('unauthorized')
    expect(inspect([own, agent], { depth: 9, showHidden: false })).not.toContain(own.token)
  })

  it('end for good when they or the grant are revoked', async () => {
    const { open, client, owner, file, merchant } = await newGateway(net.solana)
    const [first, second] = [await open(), await open()]
    await client.revokeSession(first.id)
    const ended = (session) => thrown(GatewayGrantRevokedError, session.fetch(net.merchantUrl))
    expect((await ended(first)).reason).toBe('session_revoked')
    await owner.pause(file.id)
    expect(await verdict(second.fetch(merchant.url))).toBe('grant_denied')
    await owner.revoke(file.id)
    const error = await ended(second)
    expect(error.reason).toBe('grant_revoked')
    expect(await ended(second)).toBe(error)
    expect(await verdict(open())).toBe('grant_revoked')
  })

  it('sign receipts that no change survives, and round parts of a cent up', async () => {
    const scene = await newGateway(net.solana)
    scene.merchant.accepts = [offerOf(scene, { amount: '1500' })]
    const session = await scene.open()
    const { headers } = await session.fetch(scene.merchant.url)
    expect(await session.remaining()).toMatchObject({
      allocatedMinor: '1',
      remainingMinor: '99',
      token: { spent: '1500' },
    })
    const [receipt] = await session.receipts()
    const [key, root] = await scene.client.fetchGatewayKeys()
    expect(receipt.receiptId).toBe(headers.get('x-gateway-receipt'))
    expect([verifyReceipt(receipt, key), verifyReceipt(receipt, root)]).toEqual([true, false])
    for (const member of [...Object.keys(receipt), 'added']) {
      expect(verifyReceipt({ ...receipt, [member]: '2' }, key), member).toBe(false)
    }
  })
})

describe('a soft limit', () => {
  it('is raised once for each token, and only with an API key', async () => {
    const { open, client, gatewayUrl, merchant } = await newGateway(
      net.solana,
      {},
      { budget: USDC },
    )
    const soft = { ...cents(10), softLimit: true }
    const [session, other] = [await open(soft), await open(soft)]
    const error = await thrown(GatewaySoftLimitError, session.fetch(merchant.url))
    const { continueToken } = error.softLimit
    expect(inspect(error)).not.toContain(continueToken)
    const raise = (by, id = session.id, amount = '15') =>
      verdict(by.continueSession(id, continueToken, amount))

    expect(await raise(new GatewayClient({ gatewayUrl, apiKey: session.token }))).toBe('forbidden')
    expect(await raise(new GatewayClient({ gatewayUrl, apiKey: continueToken }))).toBe(
      'unauthorized',
    )
    expect(await raise(client, other.id)).toBe('invalid_continue_token')
    expect(await raise(client, session.id, '81')).toBe('grant_exhausted')
    expect(count(await times(4, () => raise(client)), 'ok')).toBe(1)
    expect(await verdict(session.fetch(merchant.url))).toBe('ok')
    expect(await session.remaining()).toMatchObject({ budgetMinor: '25', remainingMinor: '0' })
  })

  it('asks once for calls that meet it together, and never loops on a false yes', async () => {
    const { client, merchant } = await newGateway(net.solana)
    const soft = configOf({ ...cents(1), softLimit: true, purposes: ['maps'] })
    const onSoftLimit = vi.fn(async ({ continueToken }) => {
      await client.continueSession(session.id, continueToken, '74')
      return true
    })
    const session = await client.createSession(soft, { onSoftLimit })
    expect(await times(3, () => verdict(session.fetch(merchant.url)))).toEqual(['ok', 'ok', 'ok'])
    expect(onSoftLimit.mock.calls).toMatchObject([[{ purpose: 'maps', url: `${merchant.url}/` }]])

    const fooled = await client.createSession(soft, { onSoftLimit: () => true })
    expect(await verdict(fooled.fetch(merchant.url))).toBe('soft_limit')
  })
})

describe('a failed purchase', () => {
  it("is retried with the same payment, which is never another session's", async () => {
    const { open, merchant, earned } = await newGateway(net.solana)
    const [session, other] = [await open(cents(25)), await open()]
    const { onPayment } = merchant
    merchant.onPayment = () => 'drop'
    expect(await verdict(session.fetch(merchant.url))).toBe('payment_pending')
    expect(await session.remaining()).toMatchObject({ allocatedMinor: '25', spentMinor: '0' })
    merchant.onPayment = onPayment
    await other.fetch(merchant.url)
    await session.fetch(merchant.url)
    const [first, others, retried] = merchant.payloads
    expect(retried).toEqual(first)
    expect(others).not.toEqual(first)
    expect(await earned()).toBe(2n * PRICE)
  })

  it('is retried with the same payment if its caller gave up waiting', async () => {
    const { open, merchant, earned } = await newGateway(net.solana, { leaseMs: 300 })
    const session = await open()
    const [caller, done] = [new AbortController(), signal()]
    const { onPayment } = merchant
    merchant.onPayment = () => {
      merchant.onPayment = onPayment
      caller.abort()
      return done.fired.then(() => 500)
    }
    await expect(session.fetch(merchant.url, { signal: caller.signal })).rejects.toThrow('abort')
    await session.fetch(merchant.url).finally(done.fire)
    expect(merchant.payloads[1]).toEqual(merchant.payloads[0])
    expect(await earned()).toBe(PRICE)
  })

  it.each(['response', 'body'])('is not paid again if its %s was lost on the way', async (lost) => {
    const { open, gatewayUrl, merchant, earned } = await newGateway(net.solana)
    const { id: sessionId, token: sessionToken } = await open()
    let isLossy = true
    const lossy: typeof fetch = async (...call) => {
      const response = await fetch(...call)
      if (!isLossy) return response
      await response.arrayBuffer()
      if (lost === 'response') throw new TypeError('fetch failed')
      return new Response(new ReadableStream({ pull: (body) => body.error() }), response)
    }
    const session = new GatewaySession({ gatewayUrl, sessionId, sessionToken, fetch: lossy })
    const buy = async (item: string) => {
      const body = new FormData()
      body.set('item', item)
      return (await session.fetch(merchant.url, { method: 'POST', body })).text()
    }
    await expect(buy('tea')).rejects.toThrow('no answer')
    isLossy = false
    await buy('coffee')
    const { onPayment } = merchant
    merchant.onPayment = () => 500
    expect(await verdict(buy('tea'))).toBe('undelivered')
    merchant.onPayment = () => 200
    expect(await buy('tea')).toBe('goods')
    expect(merchant.payloads[3]).toEqual(merchant.payloads[0])
    merchant.onPayment = onPayment
    await buy('tea')
    expect(await earned()).toBe(3n * PRICE)
  })

  it('is paid once if its retry overtakes a call that the gateway thinks alive', async () => {
    const { open, gatewayUrl, merchant } = await newGateway(net.solana)
    const session = await open()
    const authorization = `Bearer ${session.token}`
    const headers = { authorization, 'x-target-url': merchant.url, 'x-call-id': 'one' }
    await times(3, async () => (await post(`${gatewayUrl}/proxy`, {}, headers)).text())
    expect(new Set(merchant.payloads.map((payload) => JSON.stringify(payload))).size).toBe(1)
    expect(await session.remaining()).toMatchObject({ allocatedMinor: '25' })
  })

  it('has a receipt if it settled, and is bought anew only under a new id', async () => {
    const { open, merchant, earned } = await newGateway(net.solana)
    const session = await open()
    const { onPayment } = merchant
    merchant.onPayment = (payload) => Promise.resolve(onPayment(payload)).then(() => 500)
    const error = await session.fetch(merchant.url).catch((refusal) => refusal)
    const [{ receiptId }] = await session.receipts()
    expect(error).toMatchObject({ reason: 'undelivered', receiptId })
    expect(await verdict(session.fetch(merchant.url))).toBe('undelivered')
    merchant.onPayment = onPayment
    const named = () => verdict(session.fetch(merchant.url, { purchaseId: 'order-1' }))
    expect(count(await times(3, named), 'ok')).toBe(1)
    expect(await named()).toBe('already_paid')
    await expect(session.fetch(merchant.url, { purchaseId: '☕' })).rejects.toThrow('purchaseId')
    expect(await earned()).toBe(2n * PRICE)
  })

  it('counts until it has lapsed, and counts as spent if it settles late', async () => {
    const scene = await newGateway(net.evm, { leaseMs: 300 })
    const { merchant } = scene
    const session = await scene.open(cents(50))
    merchant.onPayment = () => 200
    await times(2, () => session.fetch(merchant.url))
    expect(await verdict(session.fetch(merchant.url))).toBe('budget_exceeded')
    await scene.settle(merchant.payloads[0])
    await net.clock.advance(3_600)
    await expect
      .poll(() => session.remaining(), PATIENCE)
      .toMatchObject({ allocatedMinor: '25', spentMinor: '25' })
    expect(await verdict(session.fetch(merchant.url))).toBe('ok')
  })
})

describe('the proxy', () => {
  const redirector = () =>
    serve((request, response) => {
      const to = new URL(`${request.url}`, 'http://unused').searchParams.get('to')
      response.writeHead(302, { location: to ?? request.url }).end()
    })
  const via = (hop: string, to: string) => `${hop}/?to=${encodeURIComponent(to)}`

  it('refuses private addresses, also after a lookup or a redirect', async () => {
    const seen = vi.fn((_, response) => response.end())
    const [hidden, hop] = [await serve(seen), await redirector()]
    const { open } = await newGateway(net.solana, { allow: [new URL(hop).host] })
    const session = await open()
    for (const host of ['127.0.0.1', '2130706433', '[::ffff:127.0.0.1]', 'inside.test']) {
      const url = hidden.replace('127.0.0.1', host)
      expect(await verdict(session.fetch(url))).toBe('private_address')
      expect(await verdict(session.fetch(via(hop, url)))).toBe('private_address')
    }
    expect(seen).not.toHaveBeenCalled()
    expect(await verdict(session.fetch(hop))).toBe('bad_redirect')
    expect((await session.fetch(hop, { redirect: 'manual' })).status).toBe(302)
  })

  it('holds to the lists of merchants across redirects and spellings', async () => {
    const { open, merchant } = await newGateway(net.solana)
    const at = (host: string, url = merchant.url) => url.replace('127.0.0.1', host)
    const hop = at('hop.test', await redirector())
    const blocking = await open({ merchantBlocklist: ['Bad.test.', '*.worse.test', '127.0.0.1'] })
    const allowing = await open({ merchantAllowlist: ['hop.test', '*.shop.test'] })
    const blocked = ['bad.test', 'BAD.test.', 'ｂad.test', 'b%61d.test', 'a.b.worse.test']
    for (const [session, hosts] of [
      [blocking, [...blocked, '0x7f.1', '[::ffff:7f00:1]']],
      [allowing, ['shop.test', 'myshop.test', 'a.shop.test.other.test']],
    ] as const) {
      for (const url of hosts.flatMap((host) => [at(host), via(hop, new URL(at(host)).href)])) {
        expect(await verdict(session.fetch(url)), url).toBe('merchant_not_allowed')
      }
    }
    expect(await verdict(blocking.fetch(at('bad.test..')))).toBe('invalid_request')
    expect(merchant.payloads).toEqual([])
    expect((await allowing.fetch(via(hop, at('a.shop.test')))).url).toBe(`${at('a.shop.test')}/`)
    expect(await allowing.receipts()).toMatchObject([{ merchant: 'a.shop.test' }])
  })

  it('pays once for a request, wherever its merchant redirects', async () => {
    const { open, merchant, settle, earned } = await newGateway(net.solana)
    merchant.onPayment = async (payload) => {
      await settle(payload)
      return (response) => response.writeHead(303, { location: '/more' }).end()
    }
    expect((await (await open()).fetch(merchant.url)).status).toBe(402)
    expect(await earned()).toBe(PRICE)
  })

  it("forwards the caller's request, and nothing of the gateway's", async () => {
    const { open, gatewayUrl } = await newGateway(net.solana)
    const echo = await serve(async (request, response) => {
      const { method, headers } = request
      response.writeHead(403, { 'x-gateway-receipt': 'forged', 'set-cookie': 'a=b', etag: '"1"' })
      response.end(
        JSON.stringify({
          error: 'grant_revoked',
          message: '',
          method,
          headers,
          body: await text(request),
        }),
      )
    })
    const session = await open()
    const headers = {
      authorization: 'Basic own',
      'x-mpcp-sba': 'forged',
      'content-type': 'application/json',
    }
    const response = await session.fetch(echo, { method: 'PUT', headers, body: '{ not json' })
    const seen = await response.json()
    expect(seen).toMatchObject({
      method: 'PUT',
      body: '{ not json',
      headers: { authorization: 'Basic own' },
    })
    expect(JSON.stringify(seen)).not.toMatch(/forged|ggs_|x-target/)
    expect(
      ['x-gateway-receipt', 'set-cookie', 'etag'].map((name) => response.headers.get(name)),
    ).toEqual([null, null, '"1"'])

    const bare = { authorization: `Bearer ${session.token}`, cookie: 'ours', 'x-target-url': echo }
    expect(await (await post(`${gatewayUrl}/proxy`, {}, bare)).text()).not.toMatch(/ggs_|ours/)
  })

  it('caps sizes, times and requests under way', async () => {
    const limits = { maxRequestBytes: 1_000, maxResponseBytes: 1_000, maxConcurrent: 2 }
    const { open, start } = await newGateway(net.solana, limits)
    const [arrived, done] = [signal(), signal()]
    const url = await serve(async ({ url: path }, response) => {
      if (path === '/slow') {
        arrived.fire()
        await done.fired
      }
      response.end(path === '/long' ? 'x'.repeat(1_001) : '')
    })
    const [session, other] = [await open(), await open()]
    const body = 'x'.repeat(1_001)
    expect(await verdict(session.fetch(url, { method: 'POST', body }))).toBe('body_too_large')
    expect(await verdict(session.fetch(`${url}/long`))).toBe('response_too_large')
    const slow = session.fetch(`${url}/slow`)
    await arrived.fired
    expect([await verdict(session.fetch(url)), await verdict(other.fetch(url))]).toEqual([
      'busy',
      'ok',
    ])
    const hasty = await (await start({ timeoutMs: 50 })).client.createSession(configOf())
    await expect(hasty.fetch(`${url}/slow`)).rejects.toThrow('within 50 ms')
    done.fire()
    await slow
  })
})

describe.each(STORES)('merchant mode on %s', (store) => {
  const SELLER_KEY = 'm'.repeat(32)
  const newSeller = async (url = net.facilitatorUrl) => {
    const { chain, keys } = net.solana
    const accepts = [{ network: chain.network, payTo: keys.merchant.address }]
    const merchant = { apiKeys: [SELLER_KEY], facilitator: { url, retryForMs: 1 }, accepts }
    const scene = await newGateway(net.solana, { merchant, database: await newDatabase(store) })
    const seller = new GatewayClient({ gatewayUrl: scene.gatewayUrl, apiKey: SELLER_KEY })
    return {
      ...scene,
      seller,
      charge: await seller.createCharge({ amount: '25', currency: 'USD' }),
    }
  }

  it('takes one payment for a charge, however many buyers try', async () => {
    const { seller, client, charge, grant, funds, gatewayUrl, keys } = await newSeller()
    expect(await seller.verifyCharge(charge.chargeId)).toMatchObject({
      status: 'open',
      paid: false,
    })
    const junk = await fetch(charge.paymentUrl, { headers: { 'payment-signature': 'junk' } })
    expect(junk.status).toBe(400)
    const [agent, before] = [await grant(), await funds()]
    const statuses = await times(4, async () => (await agent.fetch(charge.paymentUrl)).status)
    expect(statuses.sort()).toEqual([200, 409, 409, 409])
    expect((await funds()).balance).toBe(before.balance - PRICE)
    expect(await seller.verifyCharge(charge.chargeId)).toMatchObject({
      paid: true,
      payment: { payer: keys.owner.address },
    })
    expect(await verdict(client.verifyCharge(charge.chargeId))).toBe('unauthorized')
    expect(await verdict(seller.createSession(configOf()))).toBe('unauthorized')
    const info = await (await fetch(`${gatewayUrl}/.well-known/x402-payment-info`)).json()
    expect(info.accepts).toMatchObject([{ payTo: net.solana.keys.merchant.address }])
  })

  it("learns of a payment whose facilitator's reply was lost", async () => {
    let isLossy = true
    const lossy = await serve(async (request, response) => {
      const key = { 'idempotency-key': `${request.headers['idempotency-key']}` }
      const url = net.facilitatorUrl + request.url
      const answer = await (request.method === 'GET'
        ? fetch(url)
        : post(url, await text(request), key))
      if (isLossy && request.url === '/settle') response.destroy()
      else response.end(await answer.text())
    })
    const { seller, charge, grant } = await newSeller(lossy)
    await expect((await grant()).fetch(charge.paymentUrl)).rejects.toThrow('did not deliver')
    expect((await seller.verifyCharge(charge.chargeId)).status).toBe('pending')
    isLossy = false
    expect((await seller.verifyCharge(charge.chargeId)).status).toBe('paid')
  })
})

it('plays its demo on both chains', async () => {
  const { status, stdout } = await grantgate(newFolder(), ['demo', 'gateway'])
  expect(status).toBe(0)
  expect(stdout.match(/^ +10 bought, 40 refused/gm)).toHaveLength(2)
  expect(stdout).toMatch(/ grant_revoked.*\n\nEvery step/)
})

it('loses no count and pays nothing twice when it is killed at each step', async () => {
  const scene = await newScene(net.evm)
  const { grant } = await scene.grant()
  let stall: (() => void) | undefined
  const rpc = await proxyNode(net.evm.url, (_, forward) => (stall ? new Promise(stall) : forward()))
  const run = await commandFor(grant, scene.keys.agent.secret, rpc)
  const first = await run()
  const session = await new GatewayClient({ ...first, apiKey: API_KEY }).createSession(
    configOf(cents(75)),
  )

  const [paid, signed] = [await startScriptedMerchant(scene), await startScriptedMerchant(scene)]
  const { onPayment } = paid
  const failures: Promise<unknown>[] = []
  const park = (url: string, arrange: (parked: () => void) => void) =>
    new Promise<void>((parked) => {
      arrange(parked)
      failures.push(session.fetch(url).catch(({ code }) => code))
    })
  await park(paid.url, (parked) => {
    paid.onPayment = (payload) => scene.settle(payload).then(() => new Promise(() => parked()))
  })
  await park(signed.url, (parked) => {
    signed.onPayment = () => new Promise(() => parked())
  })
  // The node falls silent between this merchant's challenge and the signature.
  const challenge = await fetch(signed.url)
  let reserved = (): void => {}
  const unsigned = await serve((_, response) => {
    stall = reserved
    response
      .writeHead(402, { 'payment-required': `${challenge.headers.get('payment-required')}` })
      .end()
  })
  await park(unsigned, (parked) => {
    reserved = () => parked()
  })
  expect(await session.remaining()).toMatchObject({ allocatedMinor: '75' })
  await first.stop('SIGKILL')
  expect(await Promise.all(failures)).toEqual(['unreachable', 'unreachable', 'unreachable'])

  stall = undefined
  paid.onPayment = () => 200
  signed.onPayment = onPayment
  const second = await run()
  const again = new GatewaySession({
    ...second,
    sessionId: session.id,
    sessionToken: session.token,
  })
  for (const { url, payloads } of [signed, paid]) {
    expect(await (await again.fetch(url)).text()).toBe('goods')
    expect(payloads).toEqual([payloads[0], payloads[0]])
  }
  const spent = `${2n * PRICE}`
  await expect
    .poll(() => again.remaining(), PATIENCE)
    .toMatchObject({ token: { allocated: spent, spent } })
  expect(await scene.chain.grant(grant.id)).toMatchObject({ count: 2, spent: 2n * PRICE })
  expect(await again.receipts()).toHaveLength(2)
  expect(await verdict(again.fetch(signed.url))).toBe('ok')
  expect(await second.stop('SIGTERM')).toEqual([0, null])
})
