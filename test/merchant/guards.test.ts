import { describe, expect, test } from 'vitest'
import { NETWORKS } from '../../client/core/networks.js'
import type { Accept, MerchantOptions } from '../../facilitators/merchant/index.js'
import { times } from '../support/scene.js'
import {
  type Call,
  challengeOf,
  encode,
  pay,
  type Reply,
  resultOf,
  SERVERS,
  settleKeys,
  startScripted,
  startShop,
} from './support.js'

const { id: network, usdc } = NETWORKS.base
const payTo = `0x${'1'.repeat(40)}`
const transaction = `0x${'a'.repeat(64)}`
const extra = { gate: `0x${'2'.repeat(40)}`, name: 'Renamed Coin', version: '3' }
const rater = `0x${'3'.repeat(40)}`

const SUPPORTED = {
  kinds: [
    'not a kind',
    { x402Version: 2, scheme: 'exact', network, extra: { ...extra, rater } },
    { x402Version: 1, scheme: 'exact', network: 'base', extra },
  ],
}
const SETTLED = { success: true, network, transaction }
const PENDING = { success: false, network, transaction, errorReason: 'settlement_pending' }
const PAYMENT = encode({
  x402Version: 2,
  accepted: { scheme: 'exact', network, asset: usdc },
  payload: {},
})
const PAYING = { headers: { 'payment-signature': PAYMENT } }

describe.each(SERVERS)('a %s merchant', (server) => {
  async function open(
    access: Partial<MerchantOptions['facilitator']> = {},
    accepts: Accept[] = [{ network: 'base', payTo }],
  ) {
    const script: { supported: Reply; settle(call: Call): Reply } = {
      supported: SUPPORTED,
      settle: () => SETTLED,
    }
    const { url, calls } = await startScripted((call) =>
      call.path === '/supported' ? script.supported : script.settle(call),
    )
    const shop = await startShop(server, { facilitator: { url, ...access }, accepts })
    return { ...shop, script, calls, goods: `${shop.url}/goods` }
  }

  test('challenges in both versions, from one call to /supported', async () => {
    const { goods, calls } = await open()
    const common = { scheme: 'exact', asset: usdc, payTo, maxTimeoutSeconds: 60, extra }
    for (const response of await times(3, () => fetch(`${goods}?token=secret`))) {
      expect(response.status).toBe(402)
      expect(response.headers.get('cache-control')).toBe('no-store')
      expect(challengeOf(response).resource).toEqual({ url: goods })
      expect(challengeOf(response).accepts).toEqual([{ ...common, network, amount: '250000' }])
      expect(await response.json()).toMatchObject({
        x402Version: 1,
        accepts: [{ ...common, network: 'base', maxAmountRequired: '250000', resource: goods }],
      })
    }
    expect(calls).toHaveLength(1)
  })

  test("offers what the facilitator serves, and gives no other token USDC's domain", async () => {
    const token = { address: `0x${'4'.repeat(40)}`, symbol: 'DAI', decimals: 18 }
    const { goods, runs } = await open({}, [
      { network: 'arbitrum', payTo },
      { network: 'base', payTo, rated: true },
      { network: 'base', payTo, token },
    ])
    const { accepts } = challengeOf(await fetch(goods))
    expect(accepts.map((offer) => offer.extra)).toEqual([{ ...extra, rater }, { gate: extra.gate }])
    await pay(goods, {}, { asset: token.address })
    expect(runs).toMatchObject([{ token, amount: 250_000_000_000_000_000n }])
  })

  test("sends the facilitator its own requirements, never the client's", async () => {
    const { goods, calls } = await open()
    await pay(goods, {}, { amount: '1', payTo: 'forged', extra: { gate: 'forged' } })
    const [offer] = challengeOf(await fetch(goods)).accepts
    expect(JSON.parse(calls[1]?.body ?? '')).toEqual({
      x402Version: 2,
      paymentPayload: { x402Version: 2, resource: { url: goods }, accepted: offer, payload: {} },
      paymentRequirements: offer,
    })
    expect(challengeOf(await pay(goods, {}, { network: 'eip155:1' })).error).toBe(
      'no_matching_offer',
    )
  })

  test('lets no method or spelling of the path reach the handler unpaid', async () => {
    const { url, goods, runs, calls } = await open()
    for (const method of ['HEAD', 'POST', 'OPTIONS'])
      expect((await fetch(goods, { method })).status).toBe(402)
    expect((await fetch(goods, { method: 'HEAD', ...PAYING })).status).toBe(402)
    for (const path of ['/GOODS', '/goods/', '//goods', '/%67oods', '/goods;x', '/goods?'])
      expect([402, 404]).toContain((await fetch(url + path)).status)
    expect(runs).toEqual([])
    expect(settleKeys(calls)).toEqual([])
  })

  test('refuses a bad payment header without asking the facilitator', async () => {
    const { goods, calls } = await open()
    const nested = `{"x402Version":1,"scheme":"exact","network":"base","payload":{"a":${'['.repeat(4000)}${']'.repeat(4000)}}}`
    const bad = ['', '!', btoa('{'), encode(null), encode({ x402Version: 3 }), btoa(nested)]
    for (const name of ['payment-signature', 'x-payment']) {
      const status = async (value: string) =>
        (await fetch(goods, { headers: { [name]: value } })).status
      for (const value of bad) expect(await status(value)).toBe(400)
      expect(await status('A'.repeat(13_000))).toBe(431)
    }
    expect(calls).toEqual([])
  })

  test('takes no payment when a computed price is bad', async () => {
    const { url, calls } = await open()
    for (const price of ['0', '-1', '0.0000001'])
      expect((await fetch(`${url}/quote?price=${price}`, PAYING)).status).toBe(500)
    expect(calls).toEqual([])
  })

  test('retries a pending or unanswered settlement under one key', async () => {
    const { goods, script, calls, runs } = await open()
    const replies: Reply[] = [PENDING, 429, { ...PENDING, errorReason: 'unexpected_settle_error' }]
    script.settle = () => replies.shift() ?? SETTLED
    expect((await fetch(goods, PAYING)).status).toBe(200)
    const [key] = settleKeys(calls)
    expect(settleKeys(calls)).toEqual([key, key, key, key])
    expect(runs).toHaveLength(1)
  })

  test("reports the pending hash, and hands the key to one of the client's retries", async () => {
    const { goods, script, calls, runs } = await open({ retryForMs: 0 })
    script.settle = () => PENDING
    const pending = await fetch(goods, PAYING)
    expect(pending.status).toBe(402)
    expect(resultOf(pending)).toMatchObject(PENDING)
    expect(runs).toEqual([])

    const [key] = settleKeys(calls)
    script.settle = ({ headers }) =>
      headers['idempotency-key'] === key
        ? SETTLED
        : { ...PENDING, errorReason: 'duplicate_settlement' }
    await times(5, () => fetch(goods, PAYING))
    expect(runs).toHaveLength(1)
  })

  test('does not run for a success that another caller heard of first', async () => {
    const { goods, script, runs } = await open()
    script.settle = () => ({ ...SETTLED, extra: { replayed: true, receipt: 'junk' } })
    expect(resultOf(await fetch(goods, PAYING)).errorReason).toBe('duplicate_settlement')
    expect(runs).toEqual([])
  })

  test('answers 503 while the facilitator is down, and recovers', async () => {
    const { goods, script, runs, errors } = await open({ retryForMs: 0 })
    script.supported = 'drop'
    expect((await fetch(goods)).status).toBe(503)
    script.supported = SUPPORTED
    expect((await fetch(goods)).status).toBe(402)

    script.supported = 500
    script.settle = () => 'drop'
    expect(resultOf(await fetch(goods, PAYING))).toMatchObject({ ...PENDING, transaction: '' })
    expect((await fetch(goods)).status).toBe(503)
    expect(runs).toEqual([])
    expect(errors).toHaveLength(3)
  })

  test('follows a change in /supported', async () => {
    const { goods, script } = await open({ cacheForMs: 0 })
    await fetch(goods)
    script.supported = { kinds: [{ x402Version: 2, scheme: 'exact', network }] }
    expect(challengeOf(await fetch(goods)).accepts[0]?.extra).toEqual({
      name: 'USD Coin',
      version: '2',
    })
  })

  test("keeps the facilitator's text and credentials from the client", async () => {
    const authorization = 'Bearer hunter2'
    const { goods, script, calls } = await open({ headers: { authorization } })
    const text = `${authorization}\r\nx-injected: ✓`
    script.settle = () => ({
      success: false,
      network: text,
      transaction: text,
      errorReason: text,
      errorMessage: text,
      extra: { denial: { reason: text, code: 1 }, capability: text, text },
    })
    const refused = await fetch(goods, PAYING)
    expect(refused.status).toBe(402)
    const seen = [resultOf(refused), challengeOf(refused), [...refused.headers]]
    expect(JSON.stringify([seen, await refused.text()])).not.toMatch(/hunter2|injected/)

    for (const status of [401, 429]) {
      script.settle = () => status
      expect((await fetch(goods, PAYING)).status).toBe(503)
    }
    for (const { headers } of calls) expect(headers.authorization).toBe(authorization)
  })

  test('answers 500 when the handler fails after the payment', async () => {
    const { url, runs } = await open()
    expect((await fetch(`${url}/broken`, PAYING)).status).toBe(500)
    expect(runs).toHaveLength(1)
  })
})
