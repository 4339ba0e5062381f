// Faults that other facilitators have shipped, each with the right result.

import { base58 } from '@scure/base'
import { Connection, PublicKey, VersionedTransaction } from '@solana/web3.js'
import { describe, expect, it, vi } from 'vitest'
import { toJson } from '../../client/core/wire.js'
import type { Payload } from '../../client/index.js'
import { newShop, requestOf, settle, startFacilitator } from '../support/facilitator.js'
import { proxyNode, type RpcReply, SEND } from '../support/http.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE, startStockMerchant } from '../support/merchants.js'
import { newScene, times } from '../support/scene.js'

const net = useLocalnet()

async function sceneOn(name: (typeof CHAINS)[number]) {
  const scene = await newScene(net[name])
  const agent = await scene.grant()
  const newRequest = async () => requestOf((await scene.sign(agent, PRICE)).payload, offerOf(scene))
  return { ...scene, agent, newRequest }
}

function transactionOf({ transaction }: Payload): VersionedTransaction {
  return VersionedTransaction.deserialize(Buffer.from(String(transaction), 'base64'))
}

function payloadOf(transaction: VersionedTransaction): Payload {
  return { transaction: Buffer.from(transaction.serialize()).toString('base64') }
}

describe.each(CHAINS)('on %s,', (name) => {
  /** The same payment in other bytes. */
  const respell = {
    evm: (payload: Record<string, unknown>, index: number) => ({
      ...payload,
      nonce: `${'0'.repeat(index)}${payload.nonce}`,
      payee: String(payload.payee).toLowerCase(),
    }),
    solana(payload: Record<string, unknown>, index: number) {
      const transaction = transactionOf(payload)
      transaction.signatures[0] = new Uint8Array(64).fill(index)
      return payloadOf(transaction)
    },
  }[name]

  it.each([
    ['as it is', (payload: Record<string, unknown>) => payload],
    ['in varied bytes', respell],
  ])('one payment sent five times at once %s succeeds once', async (_, vary) => {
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

  it('five different payments at once get five distinct receipts', async () => {
    const { chain, agent, newRequest, earned } = await sceneOn(name)
    const requests = await times(5, newRequest)

    const replies = await Promise.all(
      requests.map((request) => settle(net.facilitatorUrl, request)),
    )

    const receipts = JSON.parse(toJson(await chain.receipts(agent.grant.id)))
    expect(new Set(replies.map(({ extra }) => extra?.receipt))).toEqual(new Set(receipts))
    // On EVM, payments that wait together share a transaction.
    for (const { transaction, extra } of replies)
      expect(extra?.receipt).toMatchObject({ transaction })
    if (name === 'solana')
      expect(new Set(replies.map(({ transaction }) => transaction)).size).toBe(5)
    expect(await earned()).toBe(5n * PRICE)
  })

  describe('when confirmation takes longer than the HTTP timeout, the facilitator', () => {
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
      // The answer does not wait for the broadcast.
      await expect.poll(() => chain.receipts(agent.grant.id), { timeout: 30_000 }).toHaveLength(1)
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

  it("a payment works when the client's clock is 90 s ahead", async () => {
    const { newRequest } = await sceneOn(name)
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 90_000 })
    const request = await newRequest().finally(() => vi.useRealTimers())

    expect(await settle(net.facilitatorUrl, request)).toMatchObject({ success: true })
  })

  it('a failed settle still has network and transaction', async () => {
    const { chain, owner, agent, newRequest } = await sceneOn(name)
    const request = await newRequest()
    await owner.revoke(agent.grant.id)

    expect(await settle(net.facilitatorUrl, request)).toMatchObject({
      success: false,
      network: chain.network,
      transaction: '',
    })
  })
})

it('two purchases of the same amount, payee and blockhash are two payments', async () => {
  const { keys, agent, payee, relayer, reconnect, earned, ...scene } = await sceneOn('solana')
  let blockhash: Promise<RpcReply> | undefined
  const chain = await reconnect(
    await proxyNode(net.solana.url, ({ method }, forward) => {
      if (method !== 'getLatestBlockhash') return forward()
      blockhash ??= forward()
      return blockhash
    }),
  )
  const payloads = await times(2, async () => {
    const payment = await agent.payment({ payee, amount: PRICE })
    const options = { feePayer: relayer.address }
    return (await chain.signPayment(keys.agent.signer, payment, options)).payload
  })
  const blockhashes = payloads.map((payload) => transactionOf(payload).message.recentBlockhash)
  expect(new Set(blockhashes).size).toBe(1)

  const { paymentRequirements: offer } = await scene.newRequest()
  for (const payload of payloads) await settle(net.facilitatorUrl, requestOf(payload, offer))
  expect(await earned()).toBe(2n * PRICE)
})

it('a payee with no token account gets a refusal that says so, and no rent is paid', async () => {
  const { url, agent, feePayer, sign, newRequest } = await newShop(net.solana)
  const lamports = (): Promise<number> =>
    new Connection(net.solana.url).getBalance(new PublicKey(feePayer.address))
  const before = await lamports()
  const payTo = (await newKey(net.solana)).address
  const { payload } = await sign(agent, PRICE, payTo, { feePayer: feePayer.address })
  const offer = { ...(await newRequest()).paymentRequirements, payTo }

  expect(await settle(url, requestOf(payload, offer))).toMatchObject({
    errorReason: 'PayeeAccountMissing',
    errorMessage: expect.stringContaining('no account'),
  })
  expect(await lamports()).toBe(before)
})

it('an address in lower case and in EIP-55 case is the same party', async () => {
  const { paymentPayload, paymentRequirements: offer } = await (await sceneOn('evm')).newRequest()
  const lower = { ...offer, asset: offer.asset.toLowerCase(), payTo: offer.payTo.toLowerCase() }

  const reply = await settle(net.facilitatorUrl, requestOf(paymentPayload.payload, lower))
  expect(reply).toMatchObject({ success: true })
})

it('a confirmed signature sent along with other transaction bytes is refused', async () => {
  const { newRequest, earned } = await sceneOn('solana')
  const paid = await newRequest()
  const { transaction: signature } = await settle(net.facilitatorUrl, paid)
  const other = transactionOf((await newRequest()).paymentPayload.payload)
  other.signatures = transactionOf(paid.paymentPayload.payload).signatures
  other.signatures[0] = base58.decode(signature)

  for (const payload of [payloadOf(other), { ...payloadOf(other), signature }, { signature }]) {
    expect(
      await settle(net.facilitatorUrl, requestOf(payload, paid.paymentRequirements)),
    ).toMatchObject({ success: false, transaction: '' })
  }
  expect(await earned()).toBe(PRICE)
})
