import { describe, expect, it } from 'vitest'
import { toJson } from '../../client/core/wire.js'
import { PaymentPendingError } from '../../client/index.js'
import { requestOf, settle, startFacilitator, verify } from '../support/facilitator.js'
import { proxyNode, type RpcReply } from '../support/http.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE, startStockMerchant } from '../support/merchants.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

async function sceneOn(name: (typeof CHAINS)[number]) {
  const scene = await newScene(net[name])
  const agent = await scene.grant()
  const newRequest = async () => requestOf((await scene.sign(agent, PRICE)).payload, offerOf(scene))
  return { ...scene, agent, newRequest }
}

it('/supported names each network in both versions, with its gate, rater and fee payer', async () => {
  const { evm, solana } = net
  const [evmKey, feePayer] = [evm.keys.facilitator.address, solana.keys.facilitator.address]
  const onEvm = { scheme: 'exact', extra: { gate: evm.chain.gate, rater: evm.keys.rater.address } }
  const onSolana = {
    scheme: 'exact',
    extra: { gate: solana.chain.gate, feePayer, rater: solana.keys.rater.address },
  }

  expect(await (await fetch(`${net.facilitatorUrl}/supported`)).json()).toEqual({
    kinds: [
      { ...onEvm, x402Version: 2, network: evm.chain.network },
      { ...onSolana, x402Version: 2, network: solana.chain.network },
      { ...onEvm, x402Version: 1, network: 'evm-localnet' },
      { ...onSolana, x402Version: 1, network: 'solana-devnet' },
    ],
    extensions: ['payment-identifier'],
    signers: { [evm.chain.network]: [evmKey], [solana.chain.network]: [feePayer] },
  })
})

describe.each(CHAINS)('on %s, the facilitator', (name) => {
  it("verifies without paying, then settles and returns the chain's receipt", async () => {
    const { chain, owner, agent, newRequest, earned } = await sceneOn(name)
    const request = await newRequest()

    const verified = await verify(net.facilitatorUrl, request)
    expect(verified).toEqual({
      isValid: true,
      payer: owner.address,
      extra: { id: expect.stringMatching(/^0x[0-9a-f]{64}$/) },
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
      extra: { id: verified.extra?.id, receipt: JSON.parse(toJson(receipt)), replayed: false },
    })
    expect(await earned()).toBe(PRICE)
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
