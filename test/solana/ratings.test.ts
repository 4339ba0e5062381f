import { TransactionInstruction } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import {
  asCheck,
  dispute,
  feedback,
  IDLE_PROGRAM,
  key,
  marksAddress,
  memo,
  NOISE,
  newForgeableScene,
  newScene,
  record,
  reputationAddress,
  type Scene,
  swapped,
  u64,
  withEvidence,
} from './support/index.js'

const net = useLocalnet()

async function setUp(scene: Scene) {
  const rater = (await scene.party({ gas: true })).address
  const payee = scene.keys.payee.address
  const agent = await scene.grant()
  return {
    ...scene,
    rater,
    payee,
    agent,
    pay: await scene.payInstruction(agent),
    recording: record(rater, payee),
    reputation: () => scene.chain.reputation(rater, payee),
  }
}

type Setting = Awaited<ReturnType<typeof setUp>>

const newSetting = async () => setUp(await newScene(net))

describe('a record', () => {
  it.each<[string, (setting: Setting) => Promise<TransactionInstruction[]>]>([
    ['by itself', async ({ recording }) => [recording]],
    ['ahead of the payment', async ({ pay, recording }) => [recording, pay]],
    ['not directly after the payment', async ({ pay, recording }) => [pay, memo('gap'), recording]],
    ['a second time', async ({ pay, recording }) => [pay, recording, recording]],
    ['after a check of the payment', async ({ pay, recording }) => [asCheck(pay), recording]],
    [
      'after a payment to another payee',
      async ({ owner, pay, rater }) => [pay, record(rater, owner.address)],
    ],
    [
      'after a payment by CPI',
      async ({ newMultisig, pay, recording }) => [(await newMultisig()).execute(pay), recording],
    ],
    [
      'by CPI, directly after the payment',
      async ({ newMultisig, pay, recording }) => [pay, (await newMultisig()).execute(recording)],
    ],
  ])('is refused %s', async (_, arrange) => {
    const setting = await newSetting()
    expect(await setting.refusal(...(await arrange(setting)))).toBe('NoSuchPayment')
  })

  it("is refused after the payment's bytes were sent to another program", async () => {
    const { pay, recording, refusal, send } = await setUp(
      await newForgeableScene(net, [IDLE_PROGRAM]),
    )
    const copy = new TransactionInstruction({ ...pay, programId: key(IDLE_PROGRAM.address) })
    await send(copy)
    expect(await refusal(copy, recording)).toBe('NoSuchPayment')
  })

  it('falls with a payment that is denied', async () => {
    const { agent, payInstruction, recording, refusal } = await newSetting()
    expect(await refusal(await payInstruction(agent, { amount: 0n }), recording)).toBe('ZeroAmount')
  })

  it('follows either kind of payment, and gives each its own index', async () => {
    const { agent, chain, pay, payInstruction, rater, recording, reputation, send } =
      await newSetting()
    const [unrecorded, last] = [await payInstruction(agent), await payInstruction(agent)]
    await send(pay, recording, unrecorded, withEvidence(last), recording)
    const receipts = await chain.receipts(agent.grant.id)
    const indexes = await Promise.all(receipts.map((receipt) => chain.recordIndex(rater, receipt)))
    expect(indexes).toEqual([0, undefined, 1])
    expect(await reputation()).toMatchObject({ payments: 2 })
  })

  it('whose event is lost from the logs is an error, not a payment that went unrecorded', async () => {
    const { agent, chain, newMultisig, pay, rater, recording, send } = await newSetting()
    await send((await newMultisig()).execute(memo('noise'), NOISE), pay, recording)
    const [receipt] = await chain.receipts(agent.grant.id)
    await expect(receipt && chain.recordIndex(rater, receipt)).rejects.toMatchObject({
      code: 'unreachable',
    })
  })
})

describe('feedback and disputes', () => {
  it('need a recorded payment, and a score of at most 100', async () => {
    const { pay, payee, rater, recording, refusal, reputation, send } = await newSetting()
    expect(await refusal(feedback(rater, payee, 0, 100))).toBe('AccountDataTooSmall')
    await send(pay, recording)
    expect(await refusal(feedback(rater, payee, 1, 100))).toBe('NoSuchPayment')
    expect(await refusal(dispute(rater, payee, 1))).toBe('NoSuchPayment')
    expect(await refusal(feedback(rater, payee, 0, 101))).toBe('InvalidScore')
    await send(feedback(rater, payee, 0, 100), dispute(rater, payee, 0))
    expect(await reputation()).toEqual({ payments: 1, feedbacks: 1, scoreSum: 100, disputes: 1 })
  })

  it("cannot be given on another rater's record", async () => {
    const { owner, pay, payee, rater, recording, refusal, send } = await newSetting()
    await send(pay, recording)
    for (const call of [feedback(rater, payee, 0, 0), dispute(rater, payee, 0)]) {
      expect(await refusal(swapped(call, { rater: owner.address }))).toBe('NotAuthorized')
    }
  })

  async function withPayments(count: number) {
    const scene = await newForgeableScene(net)
    const setting = await setUp(scene)
    await scene.send(setting.pay, setting.recording)
    const address = reputationAddress(setting.rater, setting.payee)
    const account = scene.read(address)
    // After the discriminator, the version, the rater and the payee.
    account.data.set(u64(count), 80)
    scene.write(address, account)
    return setting
  }

  it('are each given once, on both sides of a byte and of a page of marks', async () => {
    const { payee, rater, refusal, reputation, send } = await withPayments(513)
    const indexes = [0, 7, 8, 255, 256, 511, 512]
    for (const index of indexes) await send(feedback(rater, payee, index, 10))
    for (const index of indexes) await send(dispute(rater, payee, index))
    for (const index of indexes) {
      expect(await refusal(feedback(rater, payee, index, 90))).toBe('AlreadyRated')
      expect(await refusal(dispute(rater, payee, index))).toBe('AlreadyDisputed')
    }
    expect(await reputation()).toEqual({ payments: 513, feedbacks: 7, scoreSum: 70, disputes: 7 })
  })

  it("cannot be repeated on a neighbouring page, and the client finds each index's own", async () => {
    const { instruction, pay, payee, rater, recording, refusal, send } = await withPayments(256)
    expect(await refusal(feedback(rater, payee, 256, 1))).toBe('NoSuchPayment')
    await send(pay, recording)
    for (const [index, page] of [
      [255, 1],
      [256, 0],
    ] as const) {
      await send(await instruction(rater, { type: 'feedback', payee, index, score: 1 }))
      const marks = marksAddress(rater, payee, page)
      expect(await refusal(swapped(feedback(rater, payee, index, 1), { marks }))).toBe(
        'InvalidSeeds',
      )
    }
  })
})
