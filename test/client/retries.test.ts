import { describe, expect, it } from 'vitest'
import {
  Agent,
  type AgentOptions,
  PaymentPendingError,
  type Receipt,
  UndeliveredError,
  UnreachableError,
} from '../../client/index.js'
import { evmClient } from '../support/evm.js'
import { proxyNode, signal } from '../support/http.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { PRICE, startScriptedMerchant } from '../support/merchants.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

/** The URL of a node that has lost the history up to a receipt. */
const prunedUpTo = {
  async evm(_: Receipt) {
    const last = await evmClient(net.evm.url).getBlockNumber()
    return proxyNode(net.evm.url, ({ method, params: [asked] }, forward) => {
      const first = {
        eth_getLogs: (asked as { fromBlock?: string })?.fromBlock,
        eth_getBlockReceipts: asked,
      }[method]
      return first && Number(first) <= last
        ? { error: { code: -32000, message: 'history was pruned' } }
        : forward()
    })
  },
  solana: ({ transaction }: Receipt) =>
    proxyNode(net.solana.url, ({ method, params }, forward) =>
      method === 'getTransaction' && params[0] === transaction ? { result: null } : forward(),
    ),
}

describe.each(CHAINS)('on %s, an agent', (name) => {
  async function atMerchant(options?: AgentOptions) {
    const scene = await newScene(net[name])
    const merchant = await startScriptedMerchant(scene)
    return { ...scene, merchant, agent: await scene.grant({}, options) }
  }

  it('does not pay again for a 200 whose body was cut off', async () => {
    const begun = signal()
    const { agent, merchant, settle, earned } = await atMerchant({
      async fetch(request) {
        const response = await fetch(request)
        if (response.ok) begun.fire()
        return response
      },
    })
    merchant.onPayment = async (payload) => {
      await settle(payload)
      return (response) => {
        response.writeHead(200, { 'content-length': 5 }).write('go')
        begun.fired.then(() => response.destroy())
      }
    }
    await thrown(UndeliveredError, agent.fetch(merchant.url))

    merchant.onPayment = () => 200
    expect(await (await agent.fetch(merchant.url)).text()).toBe('goods')

    expect(merchant.payloads[1]).toEqual(merchant.payloads[0])
    expect(await agent.unfinished()).toEqual([])
    expect(await earned()).toBe(PRICE)
  })

  it('returns an event stream before it ends', async () => {
    const { agent, merchant } = await atMerchant()
    const returned = signal()
    merchant.onPayment = () => (response) => {
      response.writeHead(200, { 'content-type': 'text/event-stream; charset=utf-8' })
      response.write('data: 1\n\n')
      returned.fired.then(() => response.end('data: 2\n\n'))
    }

    const response = await agent.fetch(merchant.url)
    returned.fire()

    expect(await response.text()).toBe('data: 1\n\ndata: 2\n\n')
    expect(await agent.unfinished()).toEqual([])
  })

  it('takes a form that it sends again for the same purchase, and another form for another', async () => {
    const { agent, merchant } = await atMerchant()
    merchant.onPayment = () => 402
    const upload = async (byte: number) => {
      const body = new FormData()
      body.set('file', new Blob([Uint8Array.of(byte)]), 'scan.bin')
      const failing = agent.fetch(merchant.url, { method: 'POST', body })
      return (await thrown(PaymentPendingError, failing)).payment.reference
    }

    const first = await upload(0xff)
    expect(await upload(0xff)).toBe(first)
    expect(await upload(0xfe)).not.toBe(first)
  })

  it('names a purchase by its purchaseId alone', async () => {
    const { agent, merchant } = await atMerchant()
    merchant.onPayment = () => 402
    const order = async (purchaseId: string, attempt: string) => {
      const init = { method: 'POST', body: attempt, purchaseId }
      const failing = agent.fetch(`${merchant.url}/?attempt=${attempt}`, init)
      return (await thrown(PaymentPendingError, failing)).payment.reference
    }

    const first = await order('order 7', '1')
    expect(await order('order 7', '2')).toBe(first)
    expect(await order('order 8', '1')).not.toBe(first)
  })

  it('finds its receipt on a node without the history from before it signed', async () => {
    const { agent, keys, merchant, pay, reconnect } = await atMerchant()
    const chain = await reconnect(await prunedUpTo[name](await pay(agent, 1n)))
    const pruned = new Agent(chain, keys.agent.signer, agent.grant)

    const { receipt } = await pruned.purchase(merchant.url)

    expect(await receipt()).toMatchObject({ count: 2, spent: PRICE + 1n })
    await thrown(UnreachableError, chain.receipts(agent.grant.id))
  })
})
