import * as spl from '@solana/spl-token'
import type { TransactionInstruction } from '@solana/web3.js'
import { assert, describe, expect, it } from 'vitest'
import { USDC, useLocalnet } from '../support/localnet.js'
import {
  type Address,
  asCheck,
  IDL,
  key,
  MEMO,
  NOT_A_GRANT,
  newForgeableScene,
  newScene,
  type Scene,
  swapped,
  unsigned,
} from './support.js'

const net = useLocalnet()

/** An owner's grant beside a neighbour's, so that each account has a valid look-alike. */
async function setUp(scene: Scene, name: string) {
  const { keys, instruction, send } = scene
  const owner = keys.owner.address
  const payer = (await scene.party({ gas: true })).address
  const neighbour = (await scene.party({ gas: true, usdc: 1_000n * USDC })).address
  const otherAgent = (await scene.party()).address

  const ours = await scene.draft({}, { payer })
  const theirs = await scene.draft({ agent: otherAgent }, { owner: neighbour })
  await send(theirs.create)
  if (name !== 'create') await send(ours.create)

  const grant = ours.file.id
  const pay = () =>
    instruction(keys.agent.address, {
      type: 'pay',
      payments: [{ ...scene.request(), grant, reference: `0x${'01'.repeat(32)}`, proof: [] }],
    })
  const genuine: Record<string, () => Promise<TransactionInstruction>> = {
    create: async () => ours.create,
    pay,
    check: async () => asCheck(await pay()),
    set_paused: () => instruction(owner, { type: 'pause', grant }),
    set_owner_paused: () => instruction(owner, { type: 'pauseAll' }, payer),
    revoke: () => instruction(owner, { type: 'revoke', grant }),
    async reclaim() {
      await send(
        await instruction(owner, { type: 'revoke', grant }),
        await instruction(neighbour, { type: 'revoke', grant: theirs.file.id }),
      )
      return instruction(owner, { type: 'reclaim', grant })
    },
  }
  const valid = await genuine[name]?.()
  assert(valid, `no test builds ${name}`)

  const otherToken = () => scene.newToken({ program: spl.TOKEN_PROGRAM_ID })
  const substitutes = {
    'a neighbour': () => neighbour,
    "a neighbour's agent": () => otherAgent,
    "a neighbour's grant": () => theirs.file.id,
    "a neighbour's delegate": () => scene.delegateOf(neighbour),
    "a neighbour's token account": () => scene.usdcAccountOf(neighbour),
    'the address of other terms': async () => (await scene.draft()).file.id,
    "the owner's token account": () => scene.usdcAccountOf(owner),
    "the owner's account of another token": async () => (await otherToken()).source,
    "the payee's account of another token": async () => (await otherToken()).destination,
    "the payee's wallet": () => keys.payee.address,
    async "the owner's second approved account"() {
      const spare = await scene.spareAccount(owner)
      await send(
        spl.createTransferInstruction(scene.usdcAccountOf(owner), spare, key(owner), USDC),
        spl.createApproveInstruction(spare, scene.delegateOf(owner), key(owner), USDC),
      )
      return spare
    },
    'another mint': async () => (await otherToken()).mint,
    'Token-2022': () => spl.TOKEN_2022_PROGRAM_ID,
    'the gate': () => scene.chain.gate,
  } satisfies Record<string, () => Address | Promise<Address>>

  const outcome = (call: TransactionInstruction) =>
    name === 'check' ? scene.decision(call) : scene.refusal(call)
  return { grant, valid, substitutes, outcome }
}

type Swaps = Partial<Record<keyof Awaited<ReturnType<typeof setUp>>['substitutes'], string>>

/** Whoever signs as the payer of rent may pay it. */
const ANY_SIGNER = 'any signer'

const OTHER_TYPES = { "a neighbour's delegate": NOT_A_GRANT }
const DELEGATE = {
  "a neighbour's delegate": 'WrongAccount',
  "a neighbour's grant": 'InvalidAccountData',
}
const SOURCE = {
  "a neighbour's token account": 'WrongAccount',
  "the owner's second approved account": 'WrongAccount',
}
const DESTINATION = {
  "a neighbour's token account": 'PayeeAccountMissing',
  "the owner's token account": 'PayeeAccountMissing',
  "the payee's account of another token": 'PayeeAccountMissing',
  "the payee's wallet": 'PayeeAccountMissing',
}

const ERRORS: Record<string, Record<string, Swaps | typeof ANY_SIGNER>> = {
  create: {
    payer: ANY_SIGNER,
    owner: { 'a neighbour': 'InvalidSeeds' },
    grant: { 'the address of other terms': 'InvalidSeeds', "a neighbour's grant": 'InvalidSeeds' },
    delegate: { "a neighbour's delegate": 'InvalidSeeds' },
    source: {
      "a neighbour's token account": 'WrongAccount',
      "the owner's account of another token": 'WrongAccount',
    },
    mint: { 'another mint': 'WrongAccount' },
    token_program: { 'Token-2022': 'NotAToken', 'the gate': 'NotAToken' },
    system_program: { 'Token-2022': 'IncorrectProgramId' },
  },
  pay: {
    agent: { "a neighbour's agent": 'NotAuthorized' },
    grant: { "a neighbour's grant": 'NotAuthorized', ...OTHER_TYPES },
    delegate: DELEGATE,
    source: SOURCE,
    mint: { 'another mint': 'WrongAccount' },
    destination: DESTINATION,
    token_program: { 'Token-2022': 'WrongAccount', 'the gate': 'WrongAccount' },
  },
  check: {
    grant: { "a neighbour's grant": 'WrongAccount', ...OTHER_TYPES },
    delegate: DELEGATE,
    source: SOURCE,
    destination: DESTINATION,
  },
  set_paused: {
    authority: { 'a neighbour': 'NotAuthorized' },
    grant: { "a neighbour's grant": 'NotAuthorized', ...OTHER_TYPES },
  },
  set_owner_paused: {
    payer: ANY_SIGNER,
    owner: { 'a neighbour': 'InvalidSeeds' },
    delegate: { "a neighbour's delegate": 'InvalidSeeds' },
    system_program: { 'Token-2022': 'IncorrectProgramId' },
  },
  revoke: {
    authority: { 'a neighbour': 'NotAuthorized', "a neighbour's agent": 'NotAuthorized' },
    grant: { "a neighbour's grant": 'NotAuthorized', ...OTHER_TYPES },
  },
  reclaim: {
    owner: { 'a neighbour': 'NotAuthorized' },
    grant: { "a neighbour's grant": 'NotAuthorized', ...OTHER_TYPES },
    payer: { 'a neighbour': 'WrongAccount' },
  },
}

describe.each(IDL.instructions)('each account of $name', ({ name, accounts }) => {
  it.each(accounts.map((account) => account.name))(
    '%s swapped for another valid one',
    async (account) => {
      const errors = ERRORS[name]?.[account]
      assert(errors, `no swap is listed for ${account} of ${name}`)
      const scene = await newScene(net)
      const { valid, substitutes, outcome } = await setUp(scene, name)
      if (errors === ANY_SIGNER) {
        await scene.send(swapped(valid, { [account]: substitutes['a neighbour']() }))
        return
      }

      const found: Swaps = {}
      for (const substitute of Object.keys(errors) as (keyof Swaps)[]) {
        const address = await substitutes[substitute]()
        found[substitute] = await outcome(swapped(valid, { [account]: address }))
      }
      expect(found).toEqual(errors)
      // The swap alone was at fault.
      if (name === 'check') expect(await scene.decision(valid)).toBe('Allow')
      else await scene.send(valid)
    },
  )

  const signers = accounts.filter((account) => 'signer' in account && account.signer)
  it.each(signers.map((account) => account.name))('%s without its signature', async (account) => {
    const scene = await newScene(net)
    const { valid } = await setUp(scene, name)
    expect(await scene.refusal(unsigned(valid, account))).toBe('MissingRequiredSignature')
  })
})

describe("a grant's bytes in an account of another program", () => {
  const readers = IDL.instructions.filter(
    ({ name, accounts }) =>
      name !== 'create' && accounts.some((account) => account.name === 'grant'),
  )
  it.each(readers.map(({ name }) => name))('are refused by %s', async (name) => {
    const scene = await newForgeableScene(net)
    const { grant, valid, outcome } = await setUp(scene, name)
    const forgery = (await scene.party()).address
    scene.write(forgery, scene.read(grant), MEMO)
    expect(await outcome(swapped(valid, { grant: forgery }))).toBe('IllegalOwner')
  })
})
