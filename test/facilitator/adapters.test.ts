import { describe, expect, it } from 'vitest'
import { InputError } from '../../client/index.js'
import { FacilitatorRegistry, type PaymentRecord, x402 } from '../../facilitators/index.js'
import { newShop, outcomeOf, post, settle } from '../support/facilitator.js'
import { useLocalnet } from '../support/localnet.js'
import { PRICE } from '../support/merchants.js'

const net = useLocalnet()

describe('the registry', () => {
  it('selects by X-Facilitator, and otherwise takes its default', async () => {
    const acme = { ...x402, protocol: 'acme', formatChallenge: () => ({ status: 202, body: {} }) }
    const adapters = new FacilitatorRegistry().register(acme).setDefault('acme')
    const { url, newRequest } = await newShop(net.evm, { adapters })
    const request = await newRequest()

    expect((await post(`${url}/verify`, request)).status).toBe(202)
    expect((await post(`${url}/verify`, request, { 'x-facilitator': 'Dexter' })).status).toBe(200)
    expect(await outcomeOf(post(`${url}/verify`, request, { 'x-facilitator': 'nobody' }))).toEqual([
      400,
      { error: 'invalid_request', message: expect.stringContaining('pay-sh, dexter') },
    ])
  })

  it('refuses a default that it lacks, and a protocol that is no plain name', () => {
    const registry = new FacilitatorRegistry()
    expect(() => registry.setDefault('acme')).toThrow(InputError)
    expect(() => registry.register({ ...x402, protocol: 'Ac me' })).toThrow(InputError)
  })
})

it.each([
  ['dexter', 1],
  ['mcpay', 2],
])('%s refuses x402 version %i', async (protocol, x402Version) => {
  const paymentRequirements = { scheme: 'exact', network: 'base' }
  const request = { x402Version, paymentPayload: {}, paymentRequirements }
  const response = await post(`${net.facilitatorUrl}/verify`, request, {
    'x-facilitator': protocol,
  })
  expect(await response.json()).toMatchObject({ invalidReason: 'invalid_x402_version' })
})

describe('ATXP', () => {
  it('needs no header, and may send the whole challenge', async () => {
    const { url, newRequest } = await newShop(net.evm)
    const { paymentPayload: payload, paymentRequirements: offer } = await newRequest()
    const accepts = [{ ...offer, network: 'eip155:8453' }, offer]
    const body = { payload, paymentRequirements: { x402Version: 2, accepts } }

    expect(await outcomeOf(post(`${url}/verify/x402`, body))).toMatchObject([200, { valid: true }])
    expect(await outcomeOf(post(`${url}/settle/x402`, body))).toMatchObject([
      200,
      { txHash: expect.stringMatching(/^0x/), settledAmount: `${PRICE}` },
    ])
    expect(await outcomeOf(post(`${url}/settle/x402`, body))).toMatchObject([
      402,
      { reason: 'duplicate_settlement' },
    ])
  })

  it.each(['mpp', 'atxp'])('gets 404 for its protocol %s', async (protocol) => {
    expect((await post(`${net.facilitatorUrl}/settle/${protocol}`, {})).status).toBe(404)
  })
})

it("scores a recorded payment by the operator's function, and no other", async () => {
  const scored: PaymentRecord[] = []
  const { url, newRequest } = await newShop(net.evm, { score: (payment) => scored.push(payment) })
  await settle(url, await newRequest())
  const id = (await settle(url, await newRequest({ recorded: true }))).extra?.id

  await expect
    .poll(() => outcomeOf(fetch(`${url}/receipt/${id}`)), { timeout: 60_000 })
    .toMatchObject([200, { recorded: true, feedback: { score: 1 } }])
  expect(scored).toMatchObject([{ id, amount: PRICE }])
})
