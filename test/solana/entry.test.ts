// The gate finds a payment's usual accounts by itself and leaves every other list to Anchor.

import { PublicKey, TransactionInstruction } from '@solana/web3.js'
import { expect, it } from 'vitest'
import { loadProgram } from '../../localnet/solana/programs.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { MEMO, newForgeableScene, newScene, sha256, swapped } from './support/index.js'

const net = useLocalnet()

/** Anchor's own codes. */
const NOT_WRITABLE = '2000'
const REPEATED = '2040'

type Change = (pay: TransactionInstruction) => Partial<TransactionInstruction>

const changed = (pay: TransactionInstruction, change: Change) =>
  new TransactionInstruction({ ...pay, ...change(pay) })

const oneMore: Change = ({ keys }) => ({
  keys: [...keys, { pubkey: MEMO, isSigner: false, isWritable: false }],
})

it('settles and records a payment alike by either way', async () => {
  const scene = await newForgeableScene(net)
  const { balance, chain, keys, payInstruction, read, send, write } = scene
  const agent = await scene.grant()
  await send(await payInstruction(agent))
  await send(changed(await payInstruction(agent), oneMore))
  await send(
    changed(await payInstruction(agent), ({ data }) => ({
      data: Buffer.concat([data, Buffer.of(1)]),
    })),
  )
  // Data in the agent's account moves all the others. Where they would be, it reads like accounts.
  write(keys.agent.address, { ...read(keys.owner.address), data: Buffer.alloc(70_001, 0xff) })
  await send(await payInstruction(agent))

  // The client checks its receipts against the head.
  expect(await chain.receipts(agent.grant.id)).toMatchObject(
    [1, 2, 3, 4].map((count) => ({ count, amount: USDC, spent: BigInt(count) * USDC })),
  )
  expect(await balance(keys.payee.address)).toBe(4n * USDC)
})

it.each<[string, Change, string]>([
  [
    'arguments that end within the amount',
    ({ data }) => ({ data: data.subarray(0, 44) }),
    'InvalidInstructionData',
  ],
  ['no proof', ({ data }) => ({ data: data.subarray(0, -4) }), 'InvalidInstructionData'],
  [
    'a proof that is shorter than it says',
    ({ data }) => ({ data: Buffer.from(data).fill(0xff, data.length - 4) }),
    'InvalidInstructionData',
  ],
  [
    'a grant that is not writable',
    ({ keys }) => ({
      keys: keys.map((meta, index) => ({ ...meta, isWritable: meta.isWritable && index !== 1 })),
    }),
    NOT_WRITABLE,
  ],
])('refuses %s alike by either way', async (_, change, error) => {
  const { grant, payInstruction, refusal } = await newScene(net)
  const pay = changed(await payInstruction(await grant()), change)
  expect(await refusal(pay)).toBe(error)
  expect(await refusal(changed(pay, oneMore))).toBe(error)
})

it('refuses a payment that lacks an account, or repeats one', async () => {
  const { grant, keys, payInstruction, refusal, usdcAccountOf } = await newScene(net)
  const agent = await grant()
  const pay = await payInstruction(agent)
  // The data's length follows the last account. At 255 bytes, it reads like one more.
  const short = changed(pay, ({ data, keys }) => ({
    data: Buffer.concat([data], 255),
    keys: keys.slice(0, -1),
  }))
  expect(await refusal(short)).toBe('NotEnoughAccountKeys')
  expect(await refusal(swapped(pay, { destination: agent.grant.id }))).toBe(REPEATED)
  const destination = usdcAccountOf(keys.owner.address)
  expect(await refusal(swapped(pay, { destination }))).toBe('PayeeAccountMissing')
})

it("a copy of the gate's code under another id pays nothing", async () => {
  const programId = new PublicKey(sha256('copy'))
  const copy = { ...loadProgram('gate'), address: programId.toBase58() }
  const { grant, payInstruction, refusal } = await newForgeableScene(net, [copy])
  const pay = changed(await payInstruction(await grant()), () => ({ programId }))
  expect(await refusal(pay)).toBe(`${programId}: IncorrectProgramId`)
})
