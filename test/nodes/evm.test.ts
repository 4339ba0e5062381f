// What real EVM nodes do and anvil does not, played by a proxy.

import { HTTPFacilitatorClient } from '@x402/core/http'
import {
  createTestClient,
  type Hex,
  http,
  numberToHex,
  parseEther,
  parseGwei,
  parseTransaction,
} from 'viem'
import { describe, expect, it } from 'vitest'
import { EvmNode } from '../../client/evm/node.js'
import { Sender } from '../../client/evm/sender.js'
import type { EvmSigner } from '../../client/evm/types.js'
import {
  Agent,
  Owner,
  PaymentPendingError,
  RefusedError,
  UndeliveredError,
  UnreachableError,
} from '../../client/index.js'
import { newStage, PRICE } from '../engine/support.js'
import { startStockFacilitator, USDC_DOMAIN } from '../float/stock.js'
import { evmClient, sentBy } from '../support/evm.js'
import { proxyNode, SEND } from '../support/http.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { offerOf, startScriptedMerchant } from '../support/merchants.js'
import { newScene, thrown, times } from '../support/scene.js'

const net = useLocalnet()

it('an agent does not pay from its float again because a node that lags has not seen it pay', async () => {
  const scene = await newScene(net.evm)
  const { grant } = await scene.grant({ float: 3n * USDC })
  let behind: Hex | undefined
  let answersBehind = false
  // The node that is asked first knows the time. After it, each request reaches one that lags.
  const url = await proxyNode(net.evm.url, ({ method }, forward) => {
    if (behind && method === 'eth_getBlockByNumber') answersBehind = true
    return behind && answersBehind && method === 'eth_blockNumber' ? { result: behind } : forward()
  })
  const agent = new Agent(await scene.reconnect(url), scene.keys.agent.signer, grant, {
    facilitator: net.facilitatorUrl,
  })
  const facilitator = new HTTPFacilitatorClient({ url: await startStockFacilitator(scene) })
  const offer = offerOf(scene, { extra: USDC_DOMAIN })
  const merchant = Object.assign(await startScriptedMerchant(scene), {
    accepts: [offer],
    onPayment: () => 402,
  })
  await thrown(PaymentPendingError, agent.fetch(merchant.url))

  behind = numberToHex(await evmClient(net.evm.url).getBlockNumber())
  const [payload = {}] = merchant.payloads
  await facilitator.settle({ x402Version: 2, accepted: offer, payload }, offer)
  await net.clock.advance(3_600)

  await thrown(UndeliveredError, agent.fetch(merchant.url))
  expect(merchant.payloads).toEqual([payload, payload])
})

it("a payment lapses only in a block that has its network's confirmations", async () => {
  const { grant, sign, reconnect } = await newScene(net.evm)
  const signed = await sign(await grant(), 1n)
  const ethereum = await reconnect(
    await proxyNode(net.evm.url, ({ method }, forward) =>
      method === 'eth_chainId' ? { result: '0x1' } : forward(),
    ),
  )

  await net.clock.advance(3_600)
  expect(await ethereum.hasLapsed(signed)).toBe(false)
  await createTestClient({ mode: 'anvil', transport: http(net.evm.url) }).mine({ blocks: 1 })
  expect(await ethereum.hasLapsed(signed)).toBe(true)
})

it.each([
  [5n, 1],
  [100n, 2],
  [500n, 8],
])(
  'at a cap of %i gwei, 32 payments take %i transactions, none of which can cost over one coin',
  async (gwei, count) => {
    const { chain, feePayer, payee, payment } = await newStage(net.evm, 'SQLite')
    const maxFeePerGas = parseGwei(`${gwei}`)
    const courier = chain.relayer(feePayer.signer).courier({ maxFeePerGas })
    const demand = {
      asset: net.evm.usdc.address,
      payTo: payee,
      amount: PRICE,
      maxTimeoutSeconds: 60,
      extra: {},
      record: false,
    }
    const call = await courier.order((await payment()).payload, demand).simulate()

    const packs = courier.pack(Array(32).fill(call))

    expect([packs.length, packs.flat().length]).toEqual([count, 32])
    const quote = await courier.quote(feePayer.address, [call])
    for (const pack of packs) {
      const { gas = 0n } = parseTransaction((await quote.sign(pack, 0)).bytes as Hex)
      expect(gas * maxFeePerGas).toBeLessThanOrEqual(parseEther('1'))
    }
  },
)

it('transactions in a row get their own nonces from a node that counts late', async () => {
  const { keys, reconnect } = await newScene(net.evm)
  let stale = 0
  const url = await proxyNode(net.evm.url, ({ method }, forward) => {
    if (SEND.test(method)) stale = 2
    return method === 'eth_getTransactionCount' && stale-- > 0 ? { result: '0x0' } : forward()
  })
  const owner = new Owner(await reconnect(url), keys.owner.signer)

  await times(2, () => owner.pauseAll())

  expect(await sentBy(net.evm, owner.address)).toBe(2)
})

it('the localnet refuses a transaction of over 2^24 gas', async () => {
  const { keys } = await newScene(net.evm)
  const signer = keys.owner.signer as Required<EvmSigner>
  const sender = new Sender(new EvmNode(net.evm.url), 31_337)
  const publish = async (gas: bigint) =>
    sender.publish(
      await signer.signTransaction({
        chainId: 31_337,
        nonce: 0,
        to: signer.address,
        gas,
        gasPrice: parseGwei('2'),
      }),
    )

  await thrown(UnreachableError, publish(2n ** 24n + 1n))
  expect((await sender.mined(await publish(2n ** 24n))).status).toBe('0x1')
})

describe("another client's words", () => {
  it.each([
    ['invalid jump destination', 'Reverted'],
    ['stack underflow (0 <=> 1)', 'Reverted'],
    ['write protection', 'Reverted'],
    ['InsufficientFunds, Account balance: 1, cumulative cost: 2', 'NoGas'],
    ['insufficient sender balance', 'NoGas'],
    ['insufficient MaxFeePerGas for sender balance', 'NoGas'],
  ])('"%s" are a refusal, not an outage', async (message, reason) => {
    const node = new EvmNode(
      await proxyNode(net.evm.url, () => ({ error: { code: -32000, message } })),
    )
    const call = node.call({ to: `0x${'11'.repeat(20)}`, data: '0x' })
    expect((await thrown(RefusedError, call)).reason).toBe(reason)
  })
})
