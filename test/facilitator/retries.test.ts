import { randomUUID } from 'node:crypto'
import { decodePaymentRequiredHeader } from '@x402/core/http'
import { describe, expect, it } from 'vitest'
import {
  type FacilitatorRequest,
  newShop,
  outcomeOf,
  post,
  settle,
} from '../support/facilitator.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { PRICE, startStockMerchant } from '../support/merchants.js'
import { times } from '../support/scene.js'

const net = useLocalnet()

function identified(request: FacilitatorRequest, id?: string): FacilitatorRequest {
  const extensions = { 'payment-identifier': { info: { required: false, id } } }
  const paymentPayload = { ...request.paymentPayload, extensions }
  return { ...request, paymentPayload }
}

describe.each(CHAINS)('on %s', (name) => {
  it('a payment-identifier buys one response from a stock merchant', async () => {
    const shop = await newShop(net[name])
    const goods = `${await startStockMerchant(shop, shop.url)}/goods`
    const challenge = (await fetch(goods)).headers.get('payment-required') ?? ''
    const { resource, accepts } = decodePaymentRequiredHeader(challenge)
    const { paymentPayload } = identified(await shop.newRequest(), `pay_${randomUUID()}`)
    const payment = JSON.stringify({ ...paymentPayload, resource, accepted: accepts[0] })
    const headers = { 'payment-signature': btoa(payment) }

    const statuses = await times(5, async () => (await fetch(goods, { headers })).status)

    expect(statuses.sort()).toEqual([200, 402, 402, 402, 402])
    expect(await shop.earned()).toBe(PRICE)
  })

  it('a repeated payment-identifier is a duplicate, and gets 409 with another payment', async () => {
    const { url, newRequest } = await newShop(net[name])
    const id = `pay_${randomUUID()}`
    const request = identified(await newRequest(), id)
    const { transaction } = await settle(url, request)

    expect(await settle(url, request)).toMatchObject({
      errorReason: 'duplicate_settlement',
      transaction,
    })
    expect((await post(`${url}/settle`, identified(await newRequest(), id))).status).toBe(409)
  })

  it('with `replays`, an identifier replays its own payment, and gets 409 with another', async () => {
    const { url, chain, newRequest, earned } = await newShop(net[name], { replays: true })
    const id = `pay_${randomUUID()}`
    const [request, other] = [
      identified(await newRequest(), id),
      identified(await newRequest(), id),
    ]

    const first = await settle(url, request)
    expect(first).toMatchObject({ success: true, extra: { replayed: false } })
    expect(await settle(url, request)).toEqual({
      ...first,
      extra: { ...first.extra, replayed: true },
    })
    expect((await post(`${url}/verify`, other)).status).toBe(409)
    expect(await outcomeOf(post(`${url}/settle`, other))).toMatchObject([
      409,
      { success: false, network: chain.network, transaction: '' },
    ])
    expect(await earned()).toBe(PRICE)
  })

  it('an Idempotency-Key tells its sender of a success again, and nobody else', async () => {
    const { url, newRequest } = await newShop(net[name])
    const request = await newRequest()
    const ask = (key: string): Promise<[number, unknown]> =>
      outcomeOf(post(`${url}/settle`, request, { 'idempotency-key': key }))

    const first = await ask('one')
    expect(first).toMatchObject([200, { success: true }])
    expect(await ask('one')).toEqual(first)
    expect(await ask('two')).toMatchObject([200, { errorReason: 'duplicate_settlement' }])
    expect(await ask('x'.repeat(256))).toMatchObject([400, { error: 'invalid_request' }])
  })
})

it('refuses a malformed payment-identifier, and takes a declaration with none', async () => {
  const { url, newRequest } = await newShop(net.evm)
  const request = await newRequest()
  for (const id of ['x'.repeat(15), 'x'.repeat(129), 'sixteen or more, with spaces']) {
    expect(await settle(url, identified(request, id))).toMatchObject({
      errorReason: 'invalid_payload',
    })
  }
  expect(await settle(url, identified(request))).toMatchObject({ success: true })
})
