import * as spl from '@solana/spl-token'
import {
  ComputeBudgetProgram,
  Transaction,
  TransactionInstruction,
  type VersionedTransaction,
} from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { USDC, useLocalnet } from '../support/localnet.js'
import {
  asCheck,
  denied,
  invalid,
  key,
  lamportTransfer,
  memo,
  newScene,
  payloadOf,
  refused,
  swapped,
  unsigned,
  withSigner,
} from './support/index.js'

const net = useLocalnet()

const SIGNATURE_FEE = 5_000
const MAX_UNITS = 400_000
const MAX_PRICE = 50_000

const limit = (units: number) => ComputeBudgetProgram.setComputeUnitLimit({ units })
const price = (microLamports: number) => ComputeBudgetProgram.setComputeUnitPrice({ microLamports })

async function setUp() {
  const scene = await newScene(net)
  const { relayer } = scene
  const agent = await scene.grant()
  return {
    ...scene,
    agent,
    pay: await scene.payInstruction(agent),
    revoke: await scene.instruction(agent.grant.terms.agent, {
      type: 'revoke',
      grant: agent.grant.id,
    }),
    /** Signed by everyone but the relayer. */
    relayed: (...instructions: TransactionInstruction[]) =>
      scene.build(instructions, relayer.address),
    async submit(payload: unknown) {
      const [submission] = await relayer.submit([payload])
      return submission?.receipt()
    },
    atNoCost: (act: () => Promise<void>) => scene.unchanged([relayer.address, agent.grant.id], act),
  }
}

type Setting = Awaited<ReturnType<typeof setUp>>
type Case = [
  string,
  (setting: Setting, call: TransactionInstruction) => Promise<VersionedTransaction | Uint8Array>,
  object,
]

const ANY_CALL: Case[] = [
  [
    "a transfer of the relayer's lamports",
    ({ relayed, relayer, keys }, call) =>
      relayed(call, lamportTransfer(relayer.address, keys.owner.address, 1)),
    invalid('other instructions'),
  ],
  [
    'two memos',
    ({ relayed }, call) => relayed(call, memo('one'), memo('two')),
    invalid('other instructions'),
  ],
  ['the call twice', ({ relayed }, call) => relayed(call, call), invalid('is not one')],
  ['no call', ({ relayed }) => relayed(memo('free ride')), invalid('is not one')],
  ['another call of the gate', ({ relayed, pay }) => relayed(asCheck(pay)), invalid('is not one')],
  [
    'the same call of another program',
    ({ relayed }, call) =>
      relayed(new TransactionInstruction({ ...call, programId: spl.TOKEN_PROGRAM_ID })),
    invalid('is not one'),
  ],
  [
    'the fee payer as one more account',
    ({ relayed, relayer }, call) => relayed(withSigner(call, relayer.address)),
    invalid('fee payer as an account'),
  ],
  [
    'the fee payer as the signer of a memo',
    ({ relayed, relayer }, call) => relayed(call, withSigner(memo('I owe you'), relayer.address)),
    invalid('fee payer as an account'),
  ],
  ['another fee payer', ({ build }, call) => build([call]), invalid('its fee payer is not')],
  [
    'a third signer',
    ({ relayed, keys }, call) => relayed(withSigner(call, keys.payee.address)),
    invalid('another signer'),
  ],
  [
    'a price over the cap',
    ({ relayed }, call) => relayed(price(MAX_PRICE + 1), call),
    invalid("over the relayer's cap"),
  ],
  [
    'a second price, over the cap',
    ({ relayed }, call) => relayed(price(1), call, price(2 ** 32)),
    invalid("over the relayer's cap"),
  ],
  [
    'units over the cap',
    ({ relayed }, call) => relayed(limit(MAX_UNITS + 1), call),
    invalid("over the relayer's cap"),
  ],
  [
    'a request for more heap',
    ({ relayed }, call) => relayed(ComputeBudgetProgram.requestHeapFrame({ bytes: 65_536 }), call),
    invalid("over the relayer's cap"),
  ],
  [
    'a lookup table',
    async ({ agent, build, lookupTable, relayer }, call) =>
      build([call], relayer.address, [await lookupTable([agent.grant.id])]),
    invalid('lookup table'),
  ],
  [
    "a blank in place of the agent's signature",
    async ({ relayed }, call) => {
      const transaction = await relayed(call)
      transaction.signatures[1]?.fill(0)
      return transaction
    },
    refused('BadSignature'),
  ],
  [
    "the agent's signature of another message",
    async ({ relayed }, call) => {
      const transaction = await relayed(call, memo('altered'))
      transaction.signatures = (await relayed(call)).signatures
      return transaction
    },
    refused('BadSignature'),
  ],
  [
    'an agent that is not a signer',
    ({ relayed, pay }, call) => relayed(unsigned(call, call === pay ? 'agent' : 'authority')),
    refused('BadSignature'),
  ],
  [
    'its last byte missing',
    async ({ relayed }, call) => (await relayed(call)).serialize().subarray(0, -1),
    invalid('malformed'),
  ],
  [
    'a trailing byte',
    async ({ relayed }, call) => Uint8Array.of(...(await relayed(call)).serialize(), 0),
    invalid('malformed'),
  ],
  ['no bytes', async () => new Uint8Array(), invalid('malformed')],
]

const PAY_ONLY: Case[] = [
  [
    "the payee's other token account",
    async ({ keys, relayed, spareAccount }, pay) =>
      relayed(swapped(pay, { destination: await spareAccount(keys.payee.address) })),
    invalid('associated token account'),
  ],
  [
    'arguments that are cut short',
    ({ relayed }, pay) =>
      relayed(new TransactionInstruction({ ...pay, data: pay.data.subarray(0, -1) })),
    invalid('`pay` instruction is malformed'),
  ],
  [
    'too few accounts',
    ({ relayed }, pay) =>
      relayed(new TransactionInstruction({ ...pay, keys: pay.keys.slice(0, -1) })),
    invalid('`pay` instruction is malformed'),
  ],
]

describe('refuses, at no cost, a payment with', () => {
  it.each([...ANY_CALL, ...PAY_ONLY])('%s', async (_, forge, error) => {
    const setting = await setUp()
    const { atNoCost, pay, relayer, submit } = setting
    const payload = payloadOf(await forge(setting, pay))
    await atNoCost(async () => {
      expect(() => relayer.read(payload)).toThrow(expect.objectContaining(error))
      await expect(relayer.simulate(payload)).rejects.toMatchObject(error)
      await expect(submit(payload)).rejects.toMatchObject(error)
    })
  })
})

it('refuses, at no cost, a revocation with any of the same faults', async () => {
  const setting = await setUp()
  for (const [name, forge, error] of ANY_CALL) {
    const payload = payloadOf(await forge(setting, setting.revoke))
    await setting.atNoCost(() =>
      expect(setting.relayer.revoke(payload), name).rejects.toMatchObject(error),
    )
  }
  await setting.relayer.revoke(payloadOf(await setting.relayed(setting.revoke)))
  expect(await setting.agent.check(setting.request())).toMatchObject({ reason: 'GrantRevoked' })
})

it("does not lend its fee payer's signature to a grant whose agent it is", async () => {
  const { owner, pay, policy, relayed, relayer, revoke, submit, unchanged } = await setUp()
  const { id: grant } = await owner.create(await policy({ agent: relayer.address }))
  const payment = await relayed(swapped(pay, { agent: relayer.address, grant }))
  const revocation = await relayed(swapped(revoke, { authority: relayer.address, grant }))
  const error = invalid('fee payer as an account')
  await unchanged([relayer.address, grant], async () => {
    await expect(submit(payloadOf(payment))).rejects.toMatchObject(error)
    await expect(relayer.revoke(payloadOf(revocation))).rejects.toMatchObject(error)
  })
})

it('pays nothing for a well-formed payment that would fail', async () => {
  const { agent, atNoCost, keys, pay, payInstruction, relayed, submit } = await setUp()
  const failures: [TransactionInstruction[], object][] = [
    [[await payInstruction(agent, { amount: 51n * USDC })], denied('SpendingPerTxExceeded')],
    [[swapped(pay, { agent: keys.payee.address })], refused('NotAuthorized')],
    [[limit(200), pay], refused('Reverted')],
  ]
  for (const [instructions, error] of failures) {
    const payload = payloadOf(await relayed(...instructions))
    await atNoCost(() => expect(submit(payload)).rejects.toMatchObject(error))
  }
})

it('pays two signatures and 20,000 lamports for a payment at both caps', async () => {
  const { lamports, pay, relayed, relayer, submit } = await setUp()
  const before = await lamports(relayer.address)
  await submit(payloadOf(await relayed(limit(MAX_UNITS), price(MAX_PRICE), pay)))
  expect(before - (await lamports(relayer.address))).toBe(2 * SIGNATURE_FEE + 20_000)
})

it("settles a payment once, however its fee payer's signature is filled in", async () => {
  const { atNoCost, pay, relayed, relayer, submit } = await setUp()
  const transaction = await relayed(pay)
  const first = payloadOf(transaction)
  transaction.signatures[0]?.fill(7)
  const second = payloadOf(transaction)

  expect(relayer.read(second).id).toBe(relayer.read(first).id)
  expect(await submit(second)).toMatchObject({ count: 1 })
  await atNoCost(() => expect(submit(first)).rejects.toMatchObject(refused('AlreadySettled')))
})

it('takes a legacy transaction too', async () => {
  const { connection, keys, pay, relayer, submit } = await setUp()
  const feePayer = key(relayer.address)
  const legacy = new Transaction({ feePayer, ...(await connection.getLatestBlockhash()) }).add(pay)
  await keys.agent.signer.signTransaction(legacy)
  const payload = payloadOf(legacy.serialize({ requireAllSignatures: false }))
  expect(await submit(payload)).toMatchObject({ count: 1, amount: USDC })
})
