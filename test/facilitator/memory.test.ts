import { type Hex, keccak256 } from 'viem'
import { describe, expect, it } from 'vitest'
import { HOUR } from '../../client/core/time.js'
import { requestOf, settle, startFacilitator, verify } from '../support/facilitator.js'
import { proxyNode, type RpcReply, SEND } from '../support/http.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE } from '../support/merchants.js'
import { newScene } from '../support/scene.js'

const net = useLocalnet()

it.each(CHAINS)('on %s, a node that lags cannot make /settle succeed twice', async (name) => {
  const scene = await newScene(net[name])
  const answers = new Map<string, RpcReply>()
  const chain = await scene.reconnect(
    await proxyNode(net[name].url, async ({ method, params }, forward) => {
      if (/getTransaction(Receipt)?$/.test(method)) return forward()
      const question = JSON.stringify([method, params])
      const answer = answers.get(question) ?? (await forward())
      answers.set(question, answer)
      return answer
    }),
  )
  const { signer } = net[name].keys.facilitator
  const url = await startFacilitator({ networks: [{ chain, signer }] })
  const { payload } = await scene.sign(await scene.grant(), PRICE)
  const request = requestOf(payload, offerOf(scene))
  await chain.relayer(signer).simulate(payload)

  expect(await settle(url, request)).toMatchObject({ success: true })

  await expect(chain.relayer(signer).simulate(payload), 'the node lags').resolves.toBeUndefined()
  expect(await verify(url, request)).toMatchObject({ invalidReason: 'duplicate_settlement' })
  expect(await settle(url, request)).toMatchObject({ errorReason: 'duplicate_settlement' })
})

describe('on EVM, a payment whose transaction the node took and dropped', () => {
  async function dropped() {
    const scene = await newScene(net.evm)
    let sends = 0
    const chain = await scene.reconnect(
      await proxyNode(net.evm.url, ({ method, params }, forward) =>
        SEND.test(method) && ++sends === 1 ? { result: keccak256(params[0] as Hex) } : forward(),
      ),
    )
    const networks = [{ chain, signer: net.evm.keys.facilitator.signer }]
    const url = await startFacilitator({ networks, confirmTimeoutMs: 0 })
    const agent = await scene.grant()
    const signed = await scene.sign(agent, PRICE)
    const request = requestOf(signed.payload, offerOf(scene))
    expect(await settle(url, request)).toMatchObject({ errorReason: 'settlement_pending' })
    return { ...scene, url, agent, signed, request }
  }

  it('is still checked by /verify', async () => {
    const { owner, agent, url, request } = await dropped()
    expect(await verify(url, request)).toMatchObject({ isValid: true })

    await owner.revoke(agent.grant.id)
    expect(await verify(url, request)).toMatchObject({ invalidReason: 'GrantRevoked' })
  })

  it('settles once it is signed again with the same nonce', async () => {
    const { chain, keys, url, signed, request, earned } = await dropped()
    await net.clock.advance(HOUR)
    expect(await verify(url, request)).toMatchObject({ invalidReason: 'payment_expired' })

    const again = await chain.signPayment(keys.agent.signer, signed.payment, { replaces: signed })

    // This facilitator does not wait for a confirmation, so the merchant asks until there is one.
    await expect
      .poll(() => settle(url, requestOf(again.payload, request.paymentRequirements)), {
        timeout: 60_000,
      })
      .toMatchObject({ success: true })
    expect(await earned()).toBe(PRICE)
  })
})
