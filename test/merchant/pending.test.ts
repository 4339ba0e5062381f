import { describe, expect, test } from 'vitest'
import { startFacilitator } from '../support/facilitator.js'
import { proxyNode } from '../support/http.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { PRICE } from '../support/merchants.js'
import { newScene } from '../support/scene.js'
import { pay, resultOf, SERVERS, startShop } from './support.js'

const net = useLocalnet()

const CONFIRMATIONS = ['eth_getTransactionReceipt', 'getTransaction']

describe.each(CHAINS)('on %s', (name) => {
  test.each(SERVERS)(
    'a %s merchant delivers a pending payment once it confirms',
    async (server) => {
      const scene = await newScene(net[name])
      const { chain, keys, payee } = scene
      let lagging = true
      const node = await proxyNode(net[name].url, ({ method }, forward) =>
        lagging && CONFIRMATIONS.includes(method) ? { result: null } : forward(),
      )
      const feePayer = await newKey(scene.local, { gas: true })
      const networks = [{ chain: await scene.reconnect(node), signer: feePayer.signer }]
      const url = await startFacilitator({ networks, confirmTimeoutMs: 300 })
      const accepts = [{ network: chain.network, payTo: payee }]
      const hasty = await startShop(server, { facilitator: { url, retryForMs: 0 }, accepts })
      const patient = await startShop(server, { facilitator: { url }, accepts })
      const payment = await (await scene.grant()).payment({ payee, amount: PRICE })
      const { payload } = await chain.signPayment(keys.agent.signer, payment, {
        feePayer: feePayer.address,
      })

      const pending = await pay(`${hasty.url}/goods`, payload)
      expect(pending.status).toBe(402)
      const { errorReason, transaction } = resultOf(pending)
      expect(errorReason).toBe('settlement_pending')

      lagging = false
      expect((await pay(`${patient.url}/goods`, payload)).status).toBe(200)
      expect((await pay(`${hasty.url}/goods`, payload)).status).toBe(402)
      expect(hasty.runs).toEqual([])
      expect(patient.runs).toMatchObject([{ transaction }])
      expect(await scene.earned()).toBe(PRICE)
    },
  )
})
