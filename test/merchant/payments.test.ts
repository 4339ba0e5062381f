import { randomBytes } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { REASONS } from '../../client/core/decision.js'
import type { Payload } from '../../client/index.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { PRICE } from '../support/merchants.js'
import { newScene, times } from '../support/scene.js'
import { challengeOf, pay, resultOf, SERVERS, signed, startShop } from './support.js'

const net = useLocalnet()

/** The same payment, with other bytes where a Solana fee payer will sign. */
function respelled(payload: Payload): Payload {
  if (typeof payload.transaction !== 'string') return payload
  const bytes = Buffer.from(payload.transaction, 'base64')
  randomBytes(64).copy(bytes, 1)
  return { transaction: bytes.toString('base64') }
}

describe.each(CHAINS)('on %s', (name) => {
  describe.each(SERVERS)('a %s merchant', (server) => {
    async function open() {
      const scene = await newScene(net[name])
      const options = {
        facilitator: { url: net.facilitatorUrl },
        accepts: [{ network: scene.chain.network, payTo: scene.payee }],
      }
      const shop = await startShop(server, options)
      return {
        ...scene,
        sign: signed.bind(undefined, scene),
        options,
        shop,
        goods: `${shop.url}/goods`,
      }
    }

    test('sells to an agent, and tells the handler of the payment', async () => {
      const { grant, goods, shop, keys, payee, local, chain, earned } = await open()
      const { response, receipt } = await (await grant()).purchase(goods)
      const recorded = await receipt()

      expect(await response.text()).toBe('goods')
      expect(response.headers.get('cache-control')).toBe('private, max-age=60')
      expect(response.headers.get('x-agent-trust-decision')).toBe('Allow')
      const facts = { network: chain.network, transaction: recorded?.transaction }
      expect(resultOf(response)).toMatchObject({ success: true, ...facts })
      expect(shop.runs).toMatchObject([
        { ...facts, payer: keys.owner.address, payee, amount: PRICE, token: local.usdc },
      ])
      expect(shop.runs[0]?.receipt).toEqual(recorded)
      expect(await earned()).toBe(PRICE)
    })

    test('runs once for one payment sent five times at once, to two instances', async () => {
      const { grant, sign, shop, options, earned } = await open()
      const twin = await startShop(server, options)
      const payload = await sign(await grant(), PRICE)
      const responses = await times(5, (index) =>
        pay(`${(index % 2 ? twin : shop).url}/goods`, index < 2 ? payload : respelled(payload)),
      )
      expect(responses.map(({ status }) => status).sort()).toEqual([200, 402, 402, 402, 402])

      const late = await pay(`${shop.url}/goods`, payload)
      expect(resultOf(late).errorReason).toBe('duplicate_settlement')
      expect([...shop.runs, ...twin.runs]).toHaveLength(1)
      expect(await earned()).toBe(PRICE)
    })

    test('runs five times for five payments at once', async () => {
      const { grant, goods, shop, earned } = await open()
      const agent = await grant()
      await times(5, (index) => agent.fetch(`${goods}?order=${index}`))
      expect(new Set(shop.runs.map(({ receipt }) => receipt?.reference)).size).toBe(5)
      expect(await earned()).toBe(5n * PRICE)
    })

    test('answers a denial, and a need for validation, in headers', async () => {
      const { grant, sign, goods, shop, chain, local } = await open()
      const denied = await pay(goods, await sign(await grant({ maxPayment: 1n }), PRICE))
      expect(denied.status).toBe(402)
      expect(challengeOf(denied).error).toBe('SpendingPerTxExceeded')
      expect(Object.fromEntries(denied.headers)).toMatchObject({
        'x-agent-trust-decision': 'Deny',
        'x-payment-network': chain.network,
        'x-payment-required': 'denied',
        'x-payment-reason-code': `${REASONS.SpendingPerTxExceeded}`,
        'x-payment-reason-name': 'SpendingPerTxExceeded',
      })

      const validation = { capability: 'kyc.tier-1.v1', attestors: [local.keys.attestor.address] }
      const wary = await grant({ validation })
      const unvouched = await pay(goods, await sign(wary, PRICE))
      expect(unvouched.status).toBe(402)
      expect(Object.fromEntries(unvouched.headers)).toMatchObject({
        'x-agent-trust-decision': 'RequireValidation',
        'x-payment-required': 'validation',
        'x-capability-required': wary.grant.terms.validation?.capability.slice(2),
      })
      expect(shop.runs).toEqual([])
    })

    test("refuses a cheaper route's payment, and one to another payee", async () => {
      const { grant, sign, goods, shop, local, earned } = await open()
      const agent = await grant()
      const cheap = await pay(goods, await sign(agent, 10_000n), { amount: '10000' })
      const payTo = local.keys.merchant.address
      const astray = await pay(goods, await sign(agent, PRICE, payTo), { payTo })

      expect(resultOf(cheap).errorReason).toBe('amount_mismatch')
      expect(resultOf(astray).errorReason).toBe('recipient_mismatch')
      expect(shop.runs).toEqual([])
      expect(await earned()).toBe(0n)
    })

    test('charges a price computed for the request', async () => {
      const { grant, shop, earned } = await open()
      await (await grant()).fetch(`${shop.url}/quote?price=4.02`)
      expect(await earned()).toBe(4_020_000n)
    })
  })
})
