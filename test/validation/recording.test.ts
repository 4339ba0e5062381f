import { describe, expect, it } from 'vitest'
import { InputError, NEVER, Rater, type Receipt } from '../../client/index.js'
import { requestOf, settle, startFacilitator, verify } from '../support/facilitator.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE, startStockMerchant } from '../support/merchants.js'
import { newScene, type Scene, thrown } from '../support/scene.js'
import { newRater, newValidationScene, reasonOf } from '../support/validation.js'

const net = useLocalnet()

const UNRATED = { payments: 0, feedbacks: 0, scoreSum: 0, disputes: 0 }

async function buy(agent: Awaited<ReturnType<Scene['grant']>>, url: string): Promise<Receipt> {
  const receipt = await (await agent.purchase(url)).receipt()
  if (!receipt) throw new Error('the payment did not settle')
  return receipt
}

describe.each(CHAINS)('on %s', (name) => {
  describe('the transaction that settles a payment', () => {
    it('records it if the offer names the rater, and only then', async () => {
      const scene = await newScene(net[name])
      const { chain, payee } = scene
      const rater = net[name].keys.rater.address
      const plain = await startStockMerchant(scene, net.facilitatorUrl)
      const rated = await startStockMerchant(scene, net.facilitatorUrl, { extra: { rater } })
      const agent = await scene.grant()

      const indexes = []
      for (const url of [rated, plain, rated]) {
        indexes.push(await chain.recordIndex(rater, await buy(agent, `${url}/goods`)))
      }

      expect(indexes).toEqual([0, undefined, 1])
      expect(await chain.reputation(rater, payee)).toEqual({ ...UNRATED, payments: 2 })
    })

    it("records it for a rater that also pays the fees, beside the payee's attestor", async () => {
      const scene = await newValidationScene(net[name])
      const { chain, attestor, subject, validation } = scene
      const { address, signer } = net[name].keys.facilitator
      const facilitator = await startFacilitator({ networks: [{ chain, signer, rater: signer }] })
      const url = await startStockMerchant(scene, facilitator, { extra: { rater: address } })
      await attestor.respond(subject, { expiresAt: NEVER })

      const receipt = await buy(await scene.grant({ validation }), `${url}/goods`)

      expect(receipt.attestor).toBe(attestor.address)
      expect(await chain.recordIndex(address, receipt)).toBe(0)
    })

    it('records it at the sample merchant', async () => {
      const { chain, grant } = await newScene(net[name])
      const receipt = await buy(await grant(), `${net.merchantUrl}/weather`)
      expect(await chain.recordIndex(net[name].keys.rater.address, receipt)).toBe(0)
    })
  })

  it("the facilitator refuses an offer that names another's rater", async () => {
    const scene = await newScene(net[name])
    const rater = net[name].keys.guardian.address
    const { payload } = await scene.sign(await scene.grant(), PRICE, scene.payee, { rater })
    const request = requestOf(payload, offerOf(scene, { extra: { ...scene.relayer.extra, rater } }))

    expect(await verify(net.facilitatorUrl, request)).toMatchObject({
      invalidReason: 'rater_mismatch',
    })
    expect(await settle(net.facilitatorUrl, request)).toMatchObject({
      errorReason: 'rater_mismatch',
    })
    expect(await scene.earned()).toBe(0n)
  })

  describe('a rater', () => {
    it('gives each payment one feedback and one dispute', async () => {
      const rater = await newRater(await newScene(net[name]))
      const [first, second] = [await rater.record(), await rater.record()]

      await rater.feedback(first, 100)
      await rater.dispute(first, 'late')
      await rater.dispute(second, 'wrong goods')
      await rater.feedback(second, 7)

      expect(await reasonOf(rater.feedback(first, 0))).toBe('AlreadyRated')
      expect(await reasonOf(rater.dispute(second, 'again'))).toBe('AlreadyDisputed')
      expect(await rater.reputation()).toEqual({
        payments: 2,
        feedbacks: 2,
        scoreSum: 107,
        disputes: 2,
      })
    })

    it('cannot rate a payment that it did not record', async () => {
      const scene = await newScene(net[name])
      const { chain, payee } = scene
      const [rater, other] = [await newRater(scene), await newRater(scene)]
      const byIndex = (index: number) =>
        chain.execute(rater.signer, { type: 'feedback', payee, index, score: 0 })
      expect(await reasonOf(byIndex(0))).toBe('NoSuchPayment')
      await rater.record()

      for (const receipt of [await scene.pay(await scene.grant(), 1n), await other.record()]) {
        expect(await reasonOf(rater.feedback(receipt, 0))).toBe('NoSuchPayment')
        expect(await reasonOf(rater.dispute(receipt, 'unseen'))).toBe('NoSuchPayment')
      }
      expect(await reasonOf(byIndex(1))).toBe('NoSuchPayment')
      expect(await rater.reputation()).toEqual({ ...UNRATED, payments: 1 })
    })

    it('scores in whole numbers from 0 to 100', async () => {
      const rater = await newRater(await newScene(net[name]))
      const receipt = await rater.record()

      for (const score of [-1, 101, 256, 99.5])
        await thrown(InputError, rater.feedback(receipt, score))
      await rater.feedback(receipt, 0)
      expect(await rater.reputation()).toEqual({ ...UNRATED, payments: 1, feedbacks: 1 })
    })
  })
})

it.each([
  ['leaves out', true],
  ['adds', false],
])('on Solana, the facilitator refuses a transaction that %s the record', async (_, offered) => {
  const scene = await newScene(net.solana)
  const rated = { rater: net.solana.keys.rater.address }
  const { payload } = await scene.sign(
    await scene.grant(),
    PRICE,
    scene.payee,
    offered ? {} : rated,
  )
  const offer = offerOf(scene, { extra: { ...scene.relayer.extra, ...(offered && rated) } })

  expect(await settle(net.facilitatorUrl, requestOf(payload, offer))).toMatchObject({
    errorReason: 'rater_mismatch',
  })
})

it('on EVM, a batch records the payments that settle, if the relayer has a rater', async () => {
  const { chain, payee, relayer, grant, sign } = await newScene(net.evm)
  const { facilitator, rater } = net.evm.keys
  const agent = await grant({ maxPayment: USDC })
  const payloads = []
  for (const amount of [USDC, 2n * USDC, USDC]) payloads.push((await sign(agent, amount)).payload)
  await thrown(InputError, relayer.submit(payloads, { record: true }))

  const submissions = await chain
    .relayer(facilitator.signer, rater.signer)
    .submit(payloads, { record: true })

  const results = await Promise.allSettled(submissions.map(({ receipt }) => receipt()))
  expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled'])
  expect(new Set(submissions.map(({ transaction }) => transaction)).size).toBe(1)
  for (const receipt of await chain.receipts(agent.grant.id)) {
    await new Rater(chain, rater.signer).feedback(receipt, 50)
  }
  expect(await chain.reputation(rater.address, payee)).toEqual({
    ...UNRATED,
    payments: 2,
    feedbacks: 2,
    scoreSum: 100,
  })
})
