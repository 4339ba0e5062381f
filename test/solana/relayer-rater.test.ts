import { ComputeBudgetProgram, type TransactionInstruction } from '@solana/web3.js'
import { describe, expect, it, vi } from 'vitest'
import { newKey, useLocalnet } from '../support/localnet.js'
import {
  dispute,
  feedback,
  invalid,
  lamportTransfer,
  memo,
  newScene,
  payloadOf,
  record,
  refused,
  reputationAddress,
  respond,
  swapped,
  unsigned,
  withEvidence,
  withSigner,
} from './support/index.js'

const net = useLocalnet()

async function setUp(raterPaysFees: boolean) {
  const scene = await newScene(net)
  const { chain, keys } = scene
  // The scene does not know these keys, so it signs for everyone else.
  const feePayer = await newKey(net.solana, { gas: true })
  const { address: rater, signer } = raterPaysFees
    ? feePayer
    : await newKey(net.solana, { gas: true })
  const signing = [...new Set([feePayer.signer, signer])].map((each) =>
    vi.spyOn(each, 'signTransaction'),
  )
  const relayer = chain.relayer(feePayer.signer, signer)
  const payee = keys.payee.address
  const agent = await scene.grant()
  return {
    ...scene,
    relayer,
    feePayer,
    rater,
    payee,
    agent,
    pay: await scene.payInstruction(agent),
    recording: record(rater, payee),
    signatures: () => signing.flatMap(({ mock }) => mock.calls).length,
    relayed: async (...calls: TransactionInstruction[]) =>
      payloadOf(await scene.build(calls, relayer.address)),
    submit: async (payload: unknown) => (await relayer.submit([payload]))[0]?.receipt(),
    atNoCost: (act: () => Promise<void>) =>
      scene.unchanged(
        [relayer.address, rater, agent.grant.id, reputationAddress(rater, payee)],
        act,
      ),
  }
}

type Setting = Awaited<ReturnType<typeof setUp>>

/** The second error is for a rater who is the fee payer, where it differs. */
type Case = [string, (setting: Setting) => Promise<TransactionInstruction[]>, object, object?]

const RATER_AS_ACCOUNT = invalid('rater as another account')
const FEE_PAYER_AS_ACCOUNT = invalid('fee payer as an account')
const NOT_ONE = invalid('is not one')
const FOREIGN = invalid("rater is not the relayer's")

async function payAsRater({ owner, pay, policy, rater }: Setting) {
  const { id: grant } = await owner.create(await policy({ agent: rater }))
  return swapped(pay, { agent: rater, grant })
}

const CASES: Case[] = [
  [
    'the rater as the agent',
    async (s) => [await payAsRater(s), s.recording],
    RATER_AS_ACCOUNT,
    FEE_PAYER_AS_ACCOUNT,
  ],
  [
    'the rater as the agent, and no record',
    async (s) => [await payAsRater(s)],
    refused('BadSignature'),
    FEE_PAYER_AS_ACCOUNT,
  ],
  [
    'the rater as one more of its accounts',
    async ({ pay, rater, recording }) => [withSigner(pay, rater), recording],
    RATER_AS_ACCOUNT,
    FEE_PAYER_AS_ACCOUNT,
  ],
  [
    'the rater in the place of its evidence',
    async ({ pay, rater, recording }) => [
      swapped(withEvidence(pay), { attestation: rater }),
      recording,
    ],
    RATER_AS_ACCOUNT,
    FEE_PAYER_AS_ACCOUNT,
  ],
  [
    'the rater twice in the record',
    async ({ pay, rater, recording }) => [pay, withSigner(recording, rater)],
    RATER_AS_ACCOUNT,
    FEE_PAYER_AS_ACCOUNT,
  ],
  [
    'the rater as the signer of a memo',
    async ({ pay, rater, recording }) => [pay, recording, withSigner(memo('I owe you'), rater)],
    RATER_AS_ACCOUNT,
    FEE_PAYER_AS_ACCOUNT,
  ],
  [
    'the rater as an account of the compute budget',
    async ({ pay, rater, recording }) => [
      withSigner(ComputeBudgetProgram.setComputeUnitLimit({ units: 90_000 }), rater),
      pay,
      recording,
    ],
    RATER_AS_ACCOUNT,
    FEE_PAYER_AS_ACCOUNT,
  ],
  [
    'the rater as a signer, and no record',
    async ({ pay, rater }) => [withSigner(pay, rater)],
    invalid('another signer'),
    FEE_PAYER_AS_ACCOUNT,
  ],
  [
    'the fee payer as one more account of the record',
    async ({ pay, recording, relayer }) => [pay, withSigner(recording, relayer.address)],
    FEE_PAYER_AS_ACCOUNT,
  ],
  [
    'a foreign rater',
    async ({ owner, pay, payee }) => [pay, record(owner.address, payee)],
    invalid('another signer'),
  ],
  [
    'a foreign rater who does not sign',
    async ({ owner, pay, payee }) => [pay, unsigned(record(owner.address, payee), 'rater')],
    FOREIGN,
  ],
  [
    'the agent as the rater',
    async ({ keys, pay, payee }) => [pay, record(keys.agent.address, payee)],
    FOREIGN,
  ],
  ['two records', async ({ pay, recording }) => [pay, recording, recording], NOT_ONE],
  ['the record first', async ({ pay, recording }) => [recording, pay], NOT_ONE],
  ['nothing but the record', async ({ recording }) => [recording], NOT_ONE],
  [
    'feedback in the place of the record',
    async ({ pay, payee, rater }) => [pay, feedback(rater, payee, 0, 100)],
    NOT_ONE,
  ],
  [
    'a dispute after the record',
    async ({ pay, payee, rater, recording }) => [pay, recording, dispute(rater, payee, 0)],
    NOT_ONE,
  ],
  [
    "a transfer of the rater's lamports",
    async ({ pay, payee, rater, recording }) => [
      pay,
      recording,
      lamportTransfer(rater, payee, 1_000_000),
    ],
    invalid('other instructions'),
  ],
  [
    "an attestation in the rater's name",
    async ({ pay, payee, rater, recording }) => [
      pay,
      recording,
      respond(rater, { subject: payee, capability: Buffer.alloc(32) }),
    ],
    invalid('other instructions'),
  ],
  [
    'one more signer',
    async ({ pay, payee, recording }) => [withSigner(pay, payee), recording],
    invalid('another signer'),
  ],
]

describe.each([
  ['has a key of its own', false],
  ['is the fee payer', true],
])('a relayer whose rater %s', (_, raterPaysFees) => {
  it('records a payment, and only one that asks for it', async () => {
    const { agent, chain, pay, payee, payInstruction, rater, recording, relayed, relayer, submit } =
      await setUp(raterPaysFees)
    const payloads = [await relayed(pay, recording), await relayed(await payInstruction(agent))]
    expect(payloads.map((payload) => relayer.read(payload).signed?.recorded)).toEqual([true, false])
    for (const payload of payloads) await submit(payload)
    expect(await chain.grant(agent.grant.id)).toMatchObject({ count: 2 })
    expect(await chain.reputation(rater, payee)).toMatchObject({ payments: 1 })
  })

  it.each(CASES)('signs no payment with %s', async (...[, arrange, separate, same = separate]) => {
    const setting = await setUp(raterPaysFees)
    const { atNoCost, relayed, relayer, signatures, submit } = setting
    const error = raterPaysFees ? same : separate
    const payload = await relayed(...(await arrange(setting)))
    await atNoCost(async () => {
      expect(() => relayer.read(payload)).toThrow(expect.objectContaining(error))
      await expect(relayer.simulate(payload)).rejects.toMatchObject(error)
      await expect(submit(payload)).rejects.toMatchObject(error)
    })
    expect(signatures()).toBe(0)
  })

  it('signs no revocation with a record', async () => {
    const { agent, instruction, keys, recording, relayed, relayer, signatures } =
      await setUp(raterPaysFees)
    const revoke = await instruction(keys.agent.address, { type: 'revoke', grant: agent.grant.id })
    await expect(relayer.revoke(await relayed(revoke, recording))).rejects.toMatchObject(NOT_ONE)
    expect(signatures()).toBe(0)
  })

  it('pays nothing for a record that the gate would refuse', async () => {
    const { atNoCost, owner, pay, rater, recording, relayed, submit } = await setUp(raterPaysFees)
    for (const calls of [
      [pay, record(rater, owner.address)],
      [pay, memo('gap'), recording],
    ]) {
      const payload = await relayed(...calls)
      await atNoCost(() => expect(submit(payload)).rejects.toMatchObject(refused('NoSuchPayment')))
    }
  })
})

it("a separate rater signs for no other place, even beside the fee payer's own signature", async () => {
  const setting = await setUp(false)
  const { build, feePayer, pay, rater, recording, signatures, submit } = setting
  const transaction = await build([withSigner(pay, rater), recording], feePayer.address)
  const payload = payloadOf(await feePayer.signer.signTransaction(transaction))
  await expect(submit(payload)).rejects.toMatchObject(RATER_AS_ACCOUNT)
  expect(signatures()).toBe(1)
})

it('a fee payer does not record in the place of its separate rater', async () => {
  const { pay, payee, relayed, relayer, submit } = await setUp(false)
  await expect(submit(await relayed(pay, record(relayer.address, payee)))).rejects.toMatchObject(
    FOREIGN,
  )
})

it("a relayer without a rater does not record with its fee payer's key", async () => {
  const { chain, feePayer, pay, recording, relayed } = await setUp(true)
  const [submission] = await chain.relayer(feePayer.signer).submit([await relayed(pay, recording)])
  await expect(submission?.receipt()).rejects.toMatchObject(FOREIGN)
})
