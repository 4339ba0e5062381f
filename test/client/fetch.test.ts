import { decodePaymentResponseHeader } from '@x402/core/http'
import type { Network } from '@x402/core/types'
import { wrapFetchWithPayment, x402Client } from '@x402/fetch'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { PaymentPendingError } from '../../client/agent/errors.js'
import { type Agent, DeniedError, NoUsableOfferError } from '../../client/index.js'
import { serve } from '../support/http.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE, startScriptedMerchant, startStockMerchant } from '../support/merchants.js'
import { newScene, thrown, times } from '../support/scene.js'

const net = useLocalnet()

function stockFetch({ chain, scheme }: Agent<unknown>): typeof fetch {
  return wrapFetchWithPayment(fetch, new x402Client().register(chain.network as Network, scheme))
}

describe.each(CHAINS)('on %s', (name) => {
  async function atStockMerchant(options?: Parameters<typeof startStockMerchant>[2]) {
    const scene = await newScene(net[name])
    return { ...scene, url: await startStockMerchant(scene, net.facilitatorUrl, options) }
  }

  describe('an agent at a stock merchant', () => {
    it('buys, and finds on its own node the receipt that the merchant reports', async () => {
      const { owner, grant, payee, url, earned } = await atStockMerchant()
      const agent = await grant({ payees: [payee] })

      const { response, payment, receipt } = await agent.purchase(`${url}/goods`)

      expect(await response.text()).toBe('goods')
      const reported = decodePaymentResponseHeader(response.headers.get('payment-response') ?? '')
      expect(reported).toMatchObject({ success: true, payer: owner.address })
      expect(await receipt()).toMatchObject({
        payee,
        amount: PRICE,
        reference: payment?.reference,
        transaction: reported.transaction,
      })
      expect(await earned()).toBe(PRICE)
    })

    it('pays nothing for a free route, a missing one or a handler that fails', async () => {
      const { grant, url, earned } = await atStockMerchant()
      const agent = await grant()

      const free = await agent.purchase(`${url}/free`)
      expect([await free.response.text(), free.payment]).toEqual(['free', undefined])
      expect((await agent.fetch(`${url}/missing`)).status).toBe(404)
      expect((await agent.fetch(`${url}/broken`)).status).toBe(500)
      expect(await earned()).toBe(0n)
    })

    it('sends the body and headers again with the payment, even from a stream', async () => {
      const { grant, url } = await atStockMerchant()
      const agent = await grant()
      const init = {
        method: 'POST',
        headers: { 'content-type': 'application/json', 'x-order': '7' },
      }
      const body = '{"city":"Zürich"}'

      const responses = [
        await agent.fetch(`${url}/echo`, { ...init, body }),
        await agent.fetch(new Request(`${url}/echo`, { ...init, body })),
        await agent.fetch(`${url}/echo`, {
          ...init,
          body: new Blob([body]).stream(),
          duplex: 'half',
        }),
      ]

      for (const response of responses) {
        expect(await response.json()).toEqual({ body: { city: 'Zürich' }, order: '7' })
      }
    })

    it('pays up to maxAmount, inclusive', async () => {
      const { grant, url, earned } = await atStockMerchant()
      const agent = await grant()

      const tooDear = agent.fetch(`${url}/goods`, { maxAmount: PRICE - 1n })
      const { message } = await thrown(NoUsableOfferError, tooDear)
      expect(message).toContain('costs 0.25 USDC, over the 0.249999 USDC allowed')
      await agent.fetch(`${url}/goods`, { maxAmount: PRICE })
      expect(await earned()).toBe(PRICE)
    })

    it('meets an offer that asks for a memo and for payment up front', async () => {
      const extra = { memo: 'order 7', paymentFlow: 'upfront' }
      const { grant, url, earned } = await atStockMerchant({ extra })

      expect(await (await (await grant()).fetch(`${url}/goods`)).text()).toBe('goods')
      expect(await earned()).toBe(PRICE)
    })

    it('is cut off by a revocation, and signs nothing more', async () => {
      const { owner, grant, url, earned } = await atStockMerchant()
      const agent = await grant()
      await agent.fetch(`${url}/goods`)

      await owner.revoke(agent.grant.id)

      const { denial } = await thrown(DeniedError, agent.fetch(`${url}/goods`))
      expect(denial.reason).toBe('GrantRevoked')
      expect(await agent.unfinished()).toEqual([])
      expect(await earned()).toBe(PRICE)
    })

    it('makes two payments for two equal purchases at once', async () => {
      const { grant, url, earned } = await atStockMerchant()
      const agent = await grant()

      const purchases = await times(2, () => agent.purchase(`${url}/goods`))

      const receipts = await Promise.all(purchases.map(({ receipt }) => receipt()))
      expect(receipts.map((receipt) => receipt?.count).sort()).toEqual([1, 2])
      expect(await earned()).toBe(2n * PRICE)
    })

    it('buys in a burst exactly what the budget covers', async () => {
      const { owner, grant, url, earned } = await atStockMerchant()
      const agent = await grant({ budget: 3n * PRICE })
      await owner.approve(net[name].usdc.address, 100n * USDC)

      const buy = () =>
        agent.fetch(`${url}/goods`).then(
          (response) => response.text(),
          (error: unknown) => (error instanceof DeniedError ? error.denial.reason : error),
        )
      // Until the winners settle, the chain still allows the others, and only the facilitator refuses.
      const isReserved = (result: unknown) =>
        result instanceof PaymentPendingError && result.reported.includes('amount_reserved')
      const burst = await times(8, buy)
      const results = await Promise.all(burst.map((each) => (isReserved(each) ? buy() : each)))

      expect(results.sort()).toEqual([
        ...Array(5).fill('BudgetExceeded'),
        ...Array(3).fill('goods'),
      ])
      expect(await earned()).toBe(3n * PRICE)
    })

    it.each([90, -90])("buys with a clock that is %i s off the chain's", async (skew) => {
      const scene = await newScene(net[name])
      const merchant = await startScriptedMerchant(scene)
      // Shorter than the skew, so that a deadline by the client's clock alone would have passed.
      merchant.accepts = [offerOf(scene, { maxTimeoutSeconds: 60 })]
      const url = await startStockMerchant(scene, net.facilitatorUrl)
      vi.setSystemTime((net.clock.now() + skew) * 1000)
      onTestFinished(() => void vi.useRealTimers())
      const agent = await scene.grant({ start: net.clock.now(), end: net.clock.now() + 30 })

      await agent.fetch(`${url}/goods`)
      await agent.fetch(merchant.url)
      expect(await scene.earned()).toBe(2n * PRICE)
    })
  })

  describe("a stock client with the agent's scheme", () => {
    it('buys from a stock merchant until the grant denies', async () => {
      const { grant, url, earned } = await atStockMerchant()
      const agent = await grant({ budget: 2n * PRICE })
      const buy = async () => (await stockFetch(agent)(`${url}/goods`)).text()

      expect(await times(2, buy)).toEqual(['goods', 'goods'])
      await expect(buy()).rejects.toThrow('BudgetExceeded')
      expect(await agent.unfinished()).toEqual([])
      expect(await earned()).toBe(2n * PRICE)
    })

    it('keeps its own cap of one dollar', async () => {
      const { grant, url, earned } = await atStockMerchant({ amount: USDC + 1n })
      await expect(stockFetch(await grant())(`${url}/goods`)).rejects.toThrow(/maxAmountPerPayment/)
      expect(await earned()).toBe(0n)
    })

    it('sends the same payment again after a reported failure', async () => {
      const scene = await newScene(net[name])
      const merchant = await startScriptedMerchant(scene)
      merchant.onPayment = () => 402
      const buy = stockFetch(await scene.grant())

      await buy(merchant.url)
      await buy(merchant.url)

      const [first] = merchant.payloads
      expect(merchant.payloads).toEqual([first, first])
    })
  })

  describe('among offers, an agent', () => {
    it('takes the cheapest that goes to a listed payee', async () => {
      const scene = await newScene(net[name])
      const merchant = await startScriptedMerchant(scene)
      merchant.accepts = [
        offerOf(scene, { amount: '4' }),
        offerOf(scene, { amount: '1', network: 'eip155:8453' }),
        offerOf(scene, { amount: '2', payTo: net[name].keys.merchant.address }),
        offerOf(scene, { amount: '3' }),
      ]

      await (await scene.grant({ payees: [scene.payee] })).fetch(merchant.url)
      expect(await scene.earned()).toBe(3n)
    })

    it('signs for none that it cannot use, and says what is wrong', async () => {
      const scene = await newScene(net[name])
      const merchant = await startScriptedMerchant(scene)
      const agent = await scene.grant()
      const { extra } = scene.relayer
      const { address } = scene.keys.agent
      const self = name === 'evm' ? address.toLowerCase() : address
      const unusable = [
        [{ network: 'eip155:8453' }, 'is on "eip155:8453"'],
        [{ scheme: 'upto' }, 'has the scheme "upto"'],
        [{ asset: scene.payee }, `is in the token ${scene.payee}`],
        [{ extra: {} }, 'does not name the gate'],
        [{ extra: { gate: scene.payee } }, 'does not name the gate'],
        [{ amount: '0.25' }, 'amount'],
        [{ amount: '-1' }, 'amount'],
        [{ amount: `${2n ** 96n}` }, 'amount'],
        [{ payTo: 'nobody' }, 'address'],
        [{ extra: { ...extra, feePayer: self } }, 'names the agent'],
        [{ extra: { ...extra, rater: self } }, 'names the agent'],
      ] as const

      for (const [changes, cause] of unusable) {
        merchant.accepts = [offerOf(scene, changes)]
        const { message } = await thrown(NoUsableOfferError, agent.fetch(merchant.url))
        expect(message).toContain(cause)
      }
      expect(merchant.payloads).toEqual([])
    })

    it('finds none in a malformed challenge', async () => {
      const scene = await newScene(net[name])
      const agent = await scene.grant()
      const challenges = [
        null,
        { x402Version: 1, accepts: [offerOf(scene)] },
        { x402Version: 2, accepts: offerOf(scene) },
        { x402Version: 2, accepts: [] },
        { x402Version: 2, accepts: [null, 7, {}] },
      ].map((challenge) => btoa(JSON.stringify(challenge)))

      for (const header of [undefined, '%%%', btoa('{'), ...challenges]) {
        const url = await serve((_, response) => {
          response.writeHead(402, header ? { 'payment-required': header } : {}).end()
        })
        await thrown(NoUsableOfferError, agent.fetch(url))
      }
    })
  })
})
