import { VersionedTransaction } from '@solana/web3.js'
import type { PaymentRequirements } from '@x402/core/types'
import { describe, expect, it } from 'vitest'
import { DAY, HOUR, windowStart } from '../../client/core/time.js'
import type { Payload, Policy, SignOptions } from '../../client/index.js'
import { type FacilitatorRequest, requestOf, settle, verify } from '../support/facilitator.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE } from '../support/merchants.js'
import { newScene } from '../support/scene.js'

const net = useLocalnet()

type Name = (typeof CHAINS)[number]

async function signedOn(name: Name, policy?: Partial<Policy>, options?: SignOptions) {
  const scene = await newScene(net[name])
  const agent = await scene.grant(policy)
  const { payload } = await scene.sign(agent, PRICE, scene.payee, options)
  return { ...scene, agent, payload, request: requestOf(payload, offerOf(scene)) }
}

/** Both routes must give the reason, and `/settle` must send nothing. */
async function expectRefusal(request: FacilitatorRequest, reason: string, extra?: object) {
  expect(await verify(net.facilitatorUrl, request)).toEqual({
    isValid: false,
    invalidReason: reason,
    invalidMessage: expect.any(String),
    extra,
  })
  expect(await settle(net.facilitatorUrl, request)).toEqual({
    success: false,
    errorReason: reason,
    errorMessage: expect.any(String),
    network: request.paymentRequirements.network,
    transaction: '',
    extra,
  })
}

/** The payment with the agent's signature taken from another one, or left empty. */
const withSignature: Record<Name, (payload: Payload, donor?: Payload) => Payload> = {
  evm: (payload, donor) => ({ ...payload, signature: donor?.signature ?? '0x' }),
  solana(payload, donor) {
    const open = ({ transaction }: Payload) =>
      VersionedTransaction.deserialize(Buffer.from(String(transaction), 'base64'))
    const transaction = open(payload)
    transaction.signatures[1] = (donor && open(donor).signatures[1]) ?? new Uint8Array(64)
    return { transaction: Buffer.from(transaction.serialize()).toString('base64') }
  },
}

describe.each(CHAINS)('on %s, the facilitator refuses', (name) => {
  const stranger = () => net[name].keys.merchant.address
  const demands: [string, string, () => Partial<PaymentRequirements>][] = [
    ['a higher amount', 'amount_mismatch', () => ({ amount: `${PRICE + 1n}` })],
    ['a lower amount', 'amount_mismatch', () => ({ amount: `${PRICE - 1n}` })],
    ['another payee', 'recipient_mismatch', () => ({ payTo: stranger() })],
    ['another asset', 'asset_mismatch', () => ({ asset: stranger() })],
    ['another network', 'invalid_network', () => ({ network: 'eip155:8453' })],
    ['another scheme', 'unsupported_scheme', () => ({ scheme: 'upto' })],
    ['a fraction of a unit', 'invalid_payment_requirements', () => ({ amount: '0.25' })],
    ['a malformed payee', 'invalid_payment_requirements', () => ({ payTo: 'nobody' })],
  ]

  it.each(demands)('a payment if the merchant asks for %s', async (_, reason, changes) => {
    const { request, earned } = await signedOn(name)
    // The agent's copy of the offer still matches its payment, and must count for nothing.
    const paymentRequirements = { ...request.paymentRequirements, ...changes() }

    await expectRefusal({ ...request, paymentRequirements }, reason)
    expect(await earned()).toBe(0n)
  })

  it('an unknown version of x402, or two at once', async () => {
    const { request } = await signedOn(name)
    await expectRefusal({ ...request, x402Version: 1 }, 'invalid_x402_version')
    const paymentPayload = { ...request.paymentPayload, x402Version: 3 }
    await expectRefusal({ ...request, paymentPayload, x402Version: 3 }, 'invalid_x402_version')
  })

  it("a payload that is empty, cut short or the other chain's", async () => {
    const { payload, request } = await signedOn(name)
    const foreign = (await signedOn(name === 'evm' ? 'solana' : 'evm')).payload
    const cut = Object.entries(payload).map(([key, value]) => [key, String(value).slice(0, 40)])

    for (const malformed of [{}, Object.fromEntries(cut), foreign]) {
      await expectRefusal(requestOf(malformed, request.paymentRequirements), 'invalid_payload')
    }
  })

  it('a forged or empty signature, and still settles the real one', async () => {
    const { chain, keys, agent, payee, relayer, sign, payload, request } = await signedOn(name)
    const offer = request.paymentRequirements
    const donor = (await sign(agent, 1n)).payload
    const payment = await agent.payment({ payee, amount: PRICE })
    const byPayee = await chain.signPayment(keys.payee.signer, payment, {
      feePayer: relayer.address,
    })

    await expectRefusal(requestOf(byPayee.payload, offer), 'invalid_signature')
    await expectRefusal(requestOf(withSignature[name](payload, donor), offer), 'invalid_signature')
    await expectRefusal(
      requestOf(withSignature[name](payload), offer),
      name === 'evm' ? 'invalid_payload' : 'invalid_signature',
    )
    expect(await settle(net.facilitatorUrl, request)).toMatchObject({ success: true })
  })

  it('a payment that has lapsed', async () => {
    const { request } = await signedOn(name)
    await net.clock.advance(HOUR)
    await expectRefusal(request, 'payment_expired')
  })

  it('a payment that has settled, here or elsewhere', async () => {
    const [here, elsewhere] = [await signedOn(name), await signedOn(name)]
    await settle(net.facilitatorUrl, here.request)
    await elsewhere.settle(elsewhere.payload)

    for (const { request, earned } of [here, elsewhere]) {
      expect(await verify(net.facilitatorUrl, request)).toMatchObject({
        isValid: false,
        invalidReason: 'duplicate_settlement',
      })
      expect(await settle(net.facilitatorUrl, request)).toMatchObject({
        success: false,
        errorReason: 'duplicate_settlement',
      })
      expect(await earned()).toBe(PRICE)
    }
  })

  it('what the gate denies, with the limit, what is left and when it resets', async () => {
    const { request } = await signedOn(name, { limits: [{ window: DAY, maxAmount: 100n }] })

    await expectRefusal(request, 'SpendingDailyExceeded', {
      denial: expect.objectContaining({
        code: 3,
        limit: { window: DAY, maxAmount: '100' },
        remaining: '100',
        resetsAt: windowStart(DAY, net.clock.now()) + DAY,
      }),
    })
  })

  it('a payment whose grant was revoked after it was verified', async () => {
    const { owner, agent, request } = await signedOn(name)
    expect(await verify(net.facilitatorUrl, request)).toMatchObject({ isValid: true })

    await owner.revoke(agent.grant.id)
    await expectRefusal(request, 'GrantRevoked', { denial: expect.objectContaining({ code: 16 }) })
  })
})

describe('on EVM alone, the facilitator refuses', () => {
  it('a grant that does not exist', async () => {
    const { payload, payee, request } = await signedOn('evm')
    const unknown = requestOf({ ...payload, grant: payee }, request.paymentRequirements)
    await expectRefusal(unknown, 'unknown_grant')
  })
})

describe('on Solana alone, the facilitator refuses', () => {
  it.each([undefined, 'order 8'])("the memo %s in place of the offer's", async (memo) => {
    const scene = await signedOn('solana', {}, { memo })
    const offer = offerOf(scene, { extra: { ...scene.relayer.extra, memo: 'order 7' } })
    await expectRefusal(requestOf(scene.payload, offer), 'memo_mismatch')
  })

  it('a transaction for another fee payer', async () => {
    const { request } = await signedOn('solana', {}, { feePayer: net.solana.keys.owner.address })
    await expectRefusal(request, 'invalid_payload')
  })

  it('a payee with no token account, and says so', async () => {
    const scene = await signedOn('solana')
    const payTo = (await newKey(net.solana)).address
    const { payload } = await scene.sign(scene.agent, PRICE, payTo)

    await expectRefusal(requestOf(payload, offerOf(scene, { payTo })), 'PayeeAccountMissing', {
      denial: expect.objectContaining({ code: 26 }),
    })
  })
})
