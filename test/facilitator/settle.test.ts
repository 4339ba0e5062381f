import { VersionedTransaction } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { toJson } from '../../client/core/wire.js'
import { PaymentPendingError } from '../../client/index.js'
import { requestOf, settle, startFacilitator, verify } from '../support/facilitator.js'
import { proxyNode, type RpcReply, SEND } from '../support/http.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE, startStockMerchant } from '../support/merchants.js'
import { newScene, thrown, times } from '../support/scene.js'

const net = useLocalnet()

async function sceneOn(name: (typeof CHAINS)[number]) {
  const scene = await newScene(net[name])
  const agent = await scene.grant()
  const newRequest = async () => requestOf((await scene.sign(agent, PRICE)).payload, offerOf(scene))
  return { ...scene, agent, newRequest }
}

it('/supported names each network with its gate, its rater and its fee payer', async () => {
  const { evm, solana } = net
  const [evmKey, feePayer] = [evm.keys.facilitator.address, solana.keys.facilitator.address]
  const kind = { x402Version: 2, scheme: 'exact' }

  expect(await (await fetch(`${net.facilitatorUrl}/supported`)).json()).toEqual({
    kinds: [
      {
        ...kind,
        network: evm.chain.network,
        extra: { gate: evm.chain.gate, rater: evm.keys.rater.address },
      },
      {
        ...kind,
        network: solana.chain.network,
        extra: { gate: solana.chain.gate, feePayer, rater: solana.keys.rater.address },
      },
    ],
    extensions: [],
    signers: { [evm.chain.network]: [evmKey], [solana.chain.network]: [feePayer] },
  })
})

describe.each(CHAINS)('on %s, the facilitator', (name) => {
  it("verifies without paying, then settles and returns the chain's receipt", async () => {
    const { chain, owner, agent, newRequest, earned } = await sceneOn(name)
    const request = await newRequest()

    expect(await verify(net.facilitatorUrl, request)).toEqual({
      isValid: true,
      payer: owner.address,
    })
    expect(await earned()).toBe(0n)
    const reply = await settle(net.facilitatorUrl, request)

    const [receipt] = await chain.receipts(agent.grant.id)
    expect(reply).toEqual({
      success: true,
      network: chain.network,
      transaction: receipt?.transaction,
      payer: owner.address,
      amount: `${PRICE}`,
      extra: { receipt: JSON.parse(toJson(receipt)) },
    })
    expect(await earned()).toBe(PRICE)
  })

  /** The same payment in other bytes. */
  const respell = {
    evm: (payload: Record<string, unknown>, index: number) => ({
      ...payload,
      nonce: `${'0'.repeat(index)}${payload.nonce}`,
      payee: String(payload.payee).toLowerCase(),
    }),
    solana(payload: Record<string, unknown>, index: number) {
      const bytes = Buffer.from(String(payload.transaction), 'base64')
      const transaction = VersionedTransaction.deserialize(bytes)
      transaction.signatures[0] = new Uint8Array(64).fill(index)
      return { transaction: Buffer.from(transaction.serialize()).toString('base64') }
    },
  }[name]

  it.each([
    ['as it is', (payload: Record<string, unknown>) => payload],
    ['in varied bytes', respell],
  ])('succeeds once for one payment sent five times at once %s', async (_, vary) => {
    const { newRequest, earned } = await sceneOn(name)
    const { paymentPayload, paymentRequirements } = await newRequest()

    const replies = await times(5, (index) =>
      settle(
        net.facilitatorUrl,
        requestOf(vary(paymentPayload.payload, index), paymentRequirements),
      ),
    )

    expect(replies.filter(({ success }) => success)).toHaveLength(1)
    expect(replies.flatMap(({ errorReason }) => errorReason ?? [])).toEqual(
      Array(4).fill('duplicate_settlement'),
    )
    expect(await earned()).toBe(PRICE)
  })

  it('gives five payments at once five transactions and five receipts', async () => {
    const { chain, agent, newRequest, earned } = await sceneOn(name)
    const requests = await times(5, newRequest)

    const replies = await Promise.all(
      requests.map((request) => settle(net.facilitatorUrl, request)),
    )

    const receipts = JSON.parse(toJson(await chain.receipts(agent.grant.id)))
    expect(new Set(replies.map(({ extra }) => extra?.receipt))).toEqual(new Set(receipts))
    expect(new Set(replies.map(({ transaction }) => transaction)).size).toBe(5)
    expect(await earned()).toBe(5n * PRICE)
  })

  describe('behind a node that is slow to confirm', () => {
    async function withSlowNode() {
      const scene = await sceneOn(name)
      const node = { confirming: false, sends: 0 }
      const chain = await scene.reconnect(
        await proxyNode(net[name].url, ({ method }, forward) => {
          if (SEND.test(method)) node.sends++
          const hidden = !node.confirming && /getTransaction(Receipt)?$/.test(method)
          return hidden ? { result: null } : forward()
        }),
      )
      const networks = [{ chain, signer: net[name].keys.facilitator.signer }]
      return { ...scene, node, url: await startFacilitator({ networks, confirmTimeoutMs: 0 }) }
    }

    it('answers settlement_pending with the hash, and reconciles the retry', async () => {
      const { chain, agent, node, url, newRequest } = await withSlowNode()
      const request = await newRequest()

      const pending = await settle(url, request)
      const transaction = (await chain.receipts(agent.grant.id))[0]?.transaction
      expect(pending).toMatchObject({
        success: false,
        errorReason: 'settlement_pending',
        network: chain.network,
        transaction,
      })
      expect(await settle(url, request)).toEqual(pending)

      node.confirming = true
      expect(await settle(url, request)).toMatchObject({ success: true, transaction })
      expect(await settle(url, request)).toMatchObject({ errorReason: 'duplicate_settlement' })
      expect(node.sends).toBe(1)
    })

    it("lets an agent's retry at a stock merchant collect what it has paid for", async () => {
      const scene = await withSlowNode()
      const { agent, node, earned } = scene
      const goods = `${await startStockMerchant(scene, scene.url)}/goods`

      await expect(agent.fetch(goods)).rejects.toThrow('settlement_pending')
      node.confirming = true

      expect(await (await agent.fetch(goods)).text()).toBe('goods')
      expect(await earned()).toBe(PRICE)
    })
  })

  it('blames no payment for its own broken node, and settles once that is back', async () => {
    const scene = await sceneOn(name)
    const { chain, agent, newRequest, reconnect } = scene
    let outage: RpcReply | undefined
    const proxy = await proxyNode(net[name].url, (_, forward) => outage ?? forward())
    const { signer } = net[name].keys.facilitator
    const url = await startFacilitator({ networks: [{ chain: await reconnect(proxy), signer }] })
    const request = await newRequest()

    outage = { error: { code: -32000, message: 'quota of account 1234 spent' } }
    const replies = [await verify(url, request), await settle(url, request)]
    expect(replies).toMatchObject([
      { isValid: false, invalidReason: 'unexpected_verify_error' },
      {
        success: false,
        errorReason: 'unexpected_settle_error',
        network: chain.network,
        transaction: '',
      },
    ])
    expect(JSON.stringify(replies)).not.toContain('quota')
    await thrown(PaymentPendingError, agent.fetch(`${await startStockMerchant(scene, url)}/goods`))

    outage = undefined
    expect(await settle(url, request)).toMatchObject({ success: true })
  })

  it('blames no payment for its own lack of gas', async () => {
    const scene = await sceneOn(name)
    const { chain, agent, payee, sign } = scene
    const { address, signer } = await newKey<unknown>(net[name])
    const url = await startFacilitator({ networks: [{ chain, signer }] })
    const { payload } = await sign(agent, PRICE, payee, { feePayer: address })

    expect(await settle(url, requestOf(payload, offerOf(scene)))).toMatchObject({
      errorReason: 'unexpected_settle_error',
    })
  })
})

it('takes EVM addresses in lower case for the same parties', async () => {
  const { paymentPayload, paymentRequirements: offer } = await (await sceneOn('evm')).newRequest()
  const lower = { ...offer, asset: offer.asset.toLowerCase(), payTo: offer.payTo.toLowerCase() }

  const reply = await settle(net.facilitatorUrl, requestOf(paymentPayload.payload, lower))
  expect(reply).toMatchObject({ success: true })
})
