import { encodePaymentSignatureHeader } from '@x402/core/http'
import { describe, expect, it } from 'vitest'
import {
  capabilityHash,
  NEVER,
  NoUsableOfferError,
  ValidationRequiredError,
} from '../../client/index.js'
import { post, requestOf, settle, verify } from '../support/facilitator.js'
import { serve } from '../support/http.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE, startScriptedMerchant } from '../support/merchants.js'
import { newScene, thrown } from '../support/scene.js'
import { newValidationScene } from '../support/validation.js'

const net = useLocalnet()

const HEADER = 'x-capability-required'

describe.each(CHAINS)('on %s', (name) => {
  it('the facilitator names the capability in its reason, its extra and a header', async () => {
    const scene = await newValidationScene(net[name])
    const { capability, validation } = scene
    const { payload } = await scene.sign(await scene.grant({ validation }), PRICE)
    const body = JSON.stringify(requestOf(payload, offerOf(scene)))
    const refusals = {
      '/verify': { isValid: false, invalidReason: 'RequireValidation' },
      '/settle': { success: false, errorReason: 'RequireValidation', transaction: '' },
    }

    for (const [route, refusal] of Object.entries(refusals)) {
      const response = await post(net.facilitatorUrl + route, body)
      expect(response.status).toBe(200)
      expect(response.headers.get(HEADER)).toBe(capability.slice(2))
      expect(await response.json()).toMatchObject({ ...refusal, extra: { capability } })
    }
  })

  it('the facilitator does not settle what it verified before a revocation', async () => {
    const scene = await newValidationScene(net[name])
    const { attestor, subject, validation } = scene
    await attestor.respond(subject, { expiresAt: NEVER })
    const { payload } = await scene.sign(await scene.grant({ validation }), PRICE)
    const request = requestOf(payload, offerOf(scene))
    expect(await verify(net.facilitatorUrl, request)).toMatchObject({ isValid: true })

    await attestor.revoke(subject)

    expect(await settle(net.facilitatorUrl, request)).toMatchObject({
      errorReason: 'AttestationRevoked',
      extra: { denial: { code: 13 } },
    })
    expect(await scene.earned()).toBe(0n)
  })

  it("the sample merchant passes the facilitator's header on", async () => {
    const scene = await newValidationScene(net[name])
    const { capability, validation } = scene
    const { merchant, rater } = net[name].keys
    const agent = await scene.grant({ validation })
    const { payload } = await scene.sign(agent, USDC / 100n, merchant.address, {
      rater: rater.address,
    })
    const signature = encodePaymentSignatureHeader(
      requestOf(payload, offerOf(scene)).paymentPayload,
    )

    const { status, headers } = await fetch(`${net.merchantUrl}/weather`, {
      headers: { 'payment-signature': signature },
    })

    expect([status, headers.get(HEADER)]).toEqual([402, capability.slice(2)])
  })

  describe("an agent learns the capability from a merchant's header", () => {
    const capability = capabilityHash('kyc.tier-1.v1')
    const answering = (value: string) =>
      serve((_, response) => void response.writeHead(402, { [HEADER]: value }).end())

    it('that comes with no offer, unless it is malformed', async () => {
      const agent = await (await newScene(net[name])).grant()

      for (const value of [capability, capability.slice(2).toUpperCase()]) {
        const error = await thrown(ValidationRequiredError, agent.fetch(await answering(value)))
        expect(error.capability).toBe(capability)
      }
      await thrown(NoUsableOfferError, agent.fetch(await answering(capability.slice(0, -1))))
    })

    it('that answers a payment, which stays on record because it can still settle', async () => {
      const scene = await newScene(net[name])
      const agent = await scene.grant()
      const merchant = await startScriptedMerchant(scene)
      merchant.onPayment = () => (response) =>
        response.writeHead(402, { [HEADER]: capability.slice(2) }).end()

      const error = await thrown(ValidationRequiredError, agent.fetch(merchant.url))

      expect(error).toMatchObject({ capability, payee: scene.payee })
      expect(error.message).toContain(`${error.payment?.reference} can still settle`)
      expect(await agent.unfinished()).toMatchObject([
        { status: 'pending', payment: { reference: error.payment?.reference } },
      ])
    })
  })
})
