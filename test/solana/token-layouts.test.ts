// The gate reads token accounts and mints itself. Each look-alike here differs in one respect.

import * as spl from '@solana/spl-token'
import { expect, it } from 'vitest'
import { useLocalnet } from '../support/localnet.js'
import { type Address, MEMO, newForgeableScene, swapped } from './support/index.js'

const net = useLocalnet()

const { AccountType, ACCOUNT_SIZE, MULTISIG_SIZE } = spl
const ACCOUNT_HAS_DELEGATE = 72
const ACCOUNT_STATE = 108
const MINT_INITIALIZED = 45

const withByte = (data: Buffer, at: number, byte: number) =>
  Buffer.from(data).fill(byte, at, at + 1)
const extended = (data: Buffer, size: number, kind: spl.AccountType) =>
  withByte(Buffer.concat([data], size), ACCOUNT_SIZE, kind)

async function setUp() {
  const scene = await newForgeableScene(net)
  /** Runs `expectRefused` on each look-alike in turn, and puts the genuine account back. */
  const forge = async (
    address: Address,
    lookAlikes: (data: Buffer) => [data: Buffer, program?: Address][],
    expectRefused: () => Promise<void>,
  ) => {
    const genuine = scene.read(address)
    for (const [data, program] of lookAlikes(genuine.data)) {
      scene.write(address, { ...genuine, data }, program)
      await expectRefused()
    }
    scene.write(address, genuine)
  }
  return { ...scene, forge }
}

it("no look-alike passes for the payee's token account", async () => {
  const { expectDenied, forge, grant, keys, payInstruction, send, usdcAccountOf } = await setUp()
  const pay = await payInstruction(await grant())
  await forge(
    usdcAccountOf(keys.payee.address),
    (data) => [
      [data, MEMO],
      [data, spl.TOKEN_2022_PROGRAM_ID],
      [withByte(data, ACCOUNT_STATE, spl.AccountState.Uninitialized)],
      [data.subarray(0, -1)],
      [extended(data, ACCOUNT_SIZE + 1, AccountType.Mint)],
      [extended(data, MULTISIG_SIZE, AccountType.Account)],
    ],
    () => expectDenied(pay, 'PayeeAccountMissing'),
  )
  await send(pay)
})

it("a cleared delegate's leftover bytes are no approval", async () => {
  const { expectDenied, forge, grant, owner, payInstruction, usdcAccountOf } = await setUp()
  const pay = await payInstruction(await grant())
  await forge(
    usdcAccountOf(owner.address),
    (data) => [[withByte(data, ACCOUNT_HAS_DELEGATE, 0)]],
    () => expectDenied(pay, 'ApprovalMissing'),
  )
})

it('no look-alike passes for a mint', async () => {
  const { draft, forge, refusal, send, usdc } = await setUp()
  const { create } = await draft()
  await forge(
    usdc.address,
    (data) => [
      [data, MEMO],
      [withByte(data, MINT_INITIALIZED, 0)],
      [extended(data, ACCOUNT_SIZE + 1, AccountType.Account)],
      [extended(data, MULTISIG_SIZE, AccountType.Mint)],
    ],
    async () => expect(await refusal(create)).toBe('NotAToken'),
  )
  await send(create)
})

it("another program never gets the delegate's signature, even with a mint of its own", async () => {
  const { draft, owner, read, refusal, usdc, usdcAccountOf, write } = await setUp()
  const { create } = await draft()
  for (const address of [usdc.address, usdcAccountOf(owner.address)]) {
    write(address, read(address), MEMO)
  }
  expect(await refusal(swapped(create, { token_program: MEMO }))).toBe('NotAToken')
})
