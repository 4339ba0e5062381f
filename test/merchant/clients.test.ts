import { createKeyPairSignerFromPrivateKeyBytes } from '@solana/kit'
import type { Network, PaymentRequirements } from '@x402/core/types'
import { ExactEvmScheme } from '@x402/evm/exact/client'
import { wrapFetchWithPayment, x402Client } from '@x402/fetch'
import { ExactSvmScheme } from '@x402/svm/exact/client'
import { privateKeyToAccount } from 'viem/accounts'
import { describe, expect, test } from 'vitest'
import { CHAINS, newKey, USDC, useLocalnet } from '../support/localnet.js'
import { PRICE } from '../support/merchants.js'
import { newScene } from '../support/scene.js'
import {
  encode,
  forward,
  pay,
  resultOf,
  SERVERS,
  settleKeys,
  signed,
  startScripted,
  startShop,
} from './support.js'

const net = useLocalnet()

async function stockFetch(name: (typeof CHAINS)[number], secret: Buffer): Promise<typeof fetch> {
  const { url: rpcUrl, chain } = net[name]
  const scheme =
    name === 'evm'
      ? new ExactEvmScheme(privateKeyToAccount(`0x${secret.toString('hex')}`), { rpcUrl })
      : new ExactSvmScheme(await createKeyPairSignerFromPrivateKeyBytes(secret), { rpcUrl })
  // The stock client does not know the localnet's USDC.
  const client = new x402Client()
    .register(chain.network as Network, scheme)
    .setSpendControls({ allowedAssets: true })
  return wrapFetchWithPayment(fetch, client)
}

describe.each(CHAINS)('on %s', (name) => {
  describe.each(SERVERS)('a %s merchant', (server) => {
    async function open(url = net.facilitatorUrl, retryForMs?: number) {
      const scene = await newScene(net[name])
      const shop = await startShop(server, {
        facilitator: { url, retryForMs },
        accepts: [{ network: scene.chain.network, payTo: scene.payee }],
      })
      return { ...scene, sign: signed.bind(undefined, scene), shop, goods: `${shop.url}/goods` }
    }

    /** The real facilitator, whose first answer to `/settle` never arrives. */
    function startLossy(): ReturnType<typeof startScripted> {
      let losses = 1
      return startScripted(async (call) => {
        const reply = await forward(net.facilitatorUrl, call)
        return call.path === '/settle' && losses-- > 0 ? 'drop' : reply
      })
    }

    test('sells to a stock client that has no grant', async () => {
      const { local, goods, shop, earned } = await open()
      const buyer = await newKey(local, { usdc: USDC })
      const response = await (await stockFetch(name, buyer.secret))(goods)
      expect(resultOf(response)).toMatchObject({ success: true })
      expect(await response.text()).toBe('goods')
      expect(shop.runs).toMatchObject([
        { payer: buyer.address, id: expect.stringMatching(/^0x/), receipt: undefined },
      ])
      expect(await earned()).toBe(PRICE)
    })

    test('takes a payment of version 1, once in either version', async () => {
      const { grant, sign, goods, shop, chain, earned } = await open()
      const { accepts } = (await (await fetch(goods)).json()) as { accepts: PaymentRequirements[] }
      const network = accepts[0]?.network
      const payload = await sign(await grant(), PRICE)
      const headers = { 'x-payment': encode({ x402Version: 1, scheme: 'exact', network, payload }) }
      const response = await fetch(goods, { headers })

      expect(resultOf(response, 'x-payment-response')).toMatchObject({ success: true, network })
      expect((await pay(goods, payload)).status).toBe(402)
      expect(shop.runs).toMatchObject([{ network: chain.network }])
      expect(await earned()).toBe(PRICE)
    })

    test('delivers when the reply that told of success is lost', async () => {
      const lossy = await startLossy()
      const { grant, goods, shop, earned } = await open(lossy.url)
      expect((await (await grant()).fetch(goods)).status).toBe(200)
      const [key] = settleKeys(lossy.calls)
      expect(settleKeys(lossy.calls)).toEqual([key, key])
      expect(shop.runs).toHaveLength(1)
      expect(await earned()).toBe(PRICE)
    })

    test("delivers on the client's retry, after giving up on a lost reply", async () => {
      const { grant, goods, shop, earned } = await open((await startLossy()).url, 0)
      const agent = await grant()
      await expect(agent.fetch(goods)).rejects.toThrow('settlement_pending')
      expect(shop.runs).toEqual([])
      expect((await agent.fetch(goods)).status).toBe(200)
      expect(shop.runs).toHaveLength(1)
      expect(await earned()).toBe(PRICE)
    })
  })
})
