import * as spl from '@solana/spl-token'
import { LAMPORTS_PER_SOL, SystemProgram } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { Agent } from '../../client/index.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import {
  type Address,
  DAY,
  denied,
  key,
  lamportTransfer,
  NOT_A_GRANT,
  newScene,
  refused,
  swapped,
} from './support/index.js'

const net = useLocalnet()

const OWNER_MISMATCH = 'token: 4'
const ADDRESS_IN_USE = 'system: 0'

describe('only the gate moves the tokens', () => {
  async function setUp() {
    const scene = await newScene(net)
    const { keys, usdcAccountOf } = scene
    const transfer = (authority: Address) =>
      spl.createTransferInstruction(
        usdcAccountOf(keys.owner.address),
        usdcAccountOf(keys.payee.address),
        key(authority),
        1_000_000n,
      )
    return { ...scene, agent: await scene.grant(), transfer }
  }

  it('gate 1 unit, transfer 1,000,000 beside it', async () => {
    const { agent, keys, payInstruction, refusal, transfer } = await setUp()
    const gated = await payInstruction(agent, { amount: 1n })
    expect(await refusal(gated, transfer(keys.agent.address))).toBe(OWNER_MISMATCH)
  })

  it('skip the gate', async () => {
    const { keys, refusal, transfer } = await setUp()
    expect(await refusal(transfer(keys.agent.address))).toBe(OWNER_MISMATCH)
  })

  it("name the gate's delegate after a payment, without its signature", async () => {
    const { agent, keys, delegateOf, payInstruction, refusal, transfer } = await setUp()
    const beside = transfer(delegateOf(keys.owner.address))
    for (const meta of beside.keys) meta.isSigner = false
    expect(await refusal(await payInstruction(agent, { amount: 1n }), beside)).toBe(
      'token: MissingRequiredSignature',
    )
  })
})

describe("a stranger calls the gate on someone's grant", () => {
  const POWERS = {
    owner: ['pause', 'resume', 'revoke'],
    agent: ['pay', 'revoke'],
    guardian: ['pause'],
    payee: [],
    stranger: [],
  }

  it.each(Object.entries(POWERS))('the %s can do %j and nothing else', async (role, powers) => {
    const scene = await newScene(net)
    const [guardian, stranger] = [await scene.party(), await scene.party()]
    const { address } = { ...scene.keys, guardian, stranger }[role as keyof typeof POWERS]
    const agent = await scene.grant({ guardian: guardian.address })
    const grant = agent.grant.id
    const calls = {
      pay: swapped(await scene.payInstruction(agent), { agent: address }),
      pause: await scene.instruction(address, { type: 'pause', grant }),
      resume: await scene.instruction(address, { type: 'resume', grant }),
      revoke: await scene.instruction(address, { type: 'revoke', grant }),
    }
    for (const [name, call] of Object.entries(calls)) {
      if (powers.some((power) => power === name)) await scene.send(call)
      else expect(await scene.refusal(call), name).toBe('NotAuthorized')
    }
  })

  it("cannot create a grant in the owner's name, with accounts of its own", async () => {
    const scene = await newScene(net)
    await scene.grant()
    const { address } = await scene.party({ gas: true, usdc: 0n })
    const { create } = await scene.draft({ agent: address })
    const forged = swapped(create, {
      payer: address,
      owner: address,
      delegate: scene.delegateOf(address),
    })
    expect(await scene.refusal(forged)).toBe('NotAuthorized')
  })
})

describe("a stranger creates the owner's control account first", () => {
  it('is refused, and the owner is not locked out', async () => {
    const scene = await newScene(net)
    const { address } = await scene.party({ gas: true, usdc: 0n })
    const delegate = scene.delegateOf(scene.keys.owner.address)
    const attempts = [
      await scene.instruction(address, { type: 'pauseAll' }),
      (await scene.draft({}, { owner: address })).create,
    ]
    for (const attempt of attempts) {
      expect(await scene.refusal(swapped(attempt, { delegate }))).toBe('InvalidSeeds')
    }

    const allocate = SystemProgram.allocate({ accountPubkey: delegate, space: 11 })
    for (const meta of allocate.keys) meta.isSigner = false
    expect(await scene.refusal(allocate)).toBe('system: MissingRequiredSignature')

    const agent = await scene.grant()
    expect(await agent.pay(scene.request(), scene.relayer)).toMatchObject({ count: 1 })
  })
})

describe('lamports sent to a PDA before its creation', () => {
  // The least that an empty account can hold, which is too little for either account's rent.
  const DUST = 890_880

  describe.each([DUST, LAMPORTS_PER_SOL])('%i of them', (lamports) => {
    it('do not stop a grant or its delegate from being created', async () => {
      const scene = await newScene(net)
      const { address } = await scene.party({ gas: true })
      const { file } = await scene.draft()
      await scene.send(
        lamportTransfer(address, file.id, lamports),
        lamportTransfer(address, scene.delegateOf(scene.keys.owner.address), lamports),
      )
      await scene.owner.create(file)
      const agent = new Agent(scene.chain, scene.keys.agent.signer, file)
      expect(await agent.pay(scene.request(), scene.relayer)).toMatchObject({ count: 1 })
    })

    it('do not stop an owner from pausing before the first grant', async () => {
      const scene = await newScene(net)
      const { address } = await scene.party({ gas: true })
      const delegate = scene.delegateOf(scene.keys.owner.address)
      await scene.send(lamportTransfer(address, delegate, lamports))
      await scene.owner.pauseAll()
      const agent = await scene.grant()
      expect(await scene.refusal(await scene.payInstruction(agent))).toBe('KillSwitchEngaged')
    })
  })
})

describe('revoke, close and recreate in one slot', () => {
  async function setUp() {
    const scene = await newScene(net)
    const { chain, keys, relayer } = scene
    const { file, create } = await scene.draft()
    await scene.send(create)
    const agent = new Agent(chain, keys.agent.signer, file)
    const signed = await chain.signPayment(
      keys.agent.signer,
      await agent.payment(scene.request()),
      {
        feePayer: relayer.address,
      },
    )
    const close = [
      await scene.instruction(keys.owner.address, { type: 'revoke', grant: file.id }),
      await scene.instruction(keys.owner.address, { type: 'reclaim', grant: file.id }),
    ]
    return { ...scene, agent, create, signed, close }
  }

  it('cannot bring the same grant back, then or later', async () => {
    const { close, create, refusal, send, owner, agent } = await setUp()
    expect(await refusal(...close, create)).toBe(ADDRESS_IN_USE)
    await send(...close)
    expect(await refusal(create)).toBe(ADDRESS_IN_USE)
    await expect(owner.create(agent.grant)).rejects.toMatchObject(refused('GrantExists'))
  })

  it('leaves the old signed payments dead under a successor with the same policy', async () => {
    const { agent, balance, close, draft, keys, payInstruction, relayer, signed, ...scene } =
      await setUp()
    const oldPayment = await payInstruction(agent)
    await scene.send(...close, (await draft()).create)

    expect(await scene.refusal(oldPayment)).toBe(NOT_A_GRANT)
    const [submission] = await relayer.submit([signed.payload])
    await expect(submission?.receipt()).rejects.toMatchObject(denied('GrantRevoked'))
    expect(await balance(keys.payee.address)).toBe(0n)
  })

  it('denies a payment right after the revocation, in the same transaction', async () => {
    const { agent, close, payInstruction, refusal } = await setUp()
    expect(await refusal(...close.slice(0, 1), await payInstruction(agent))).toBe('GrantRevoked')
  })

  it('cannot reset the counters of a living grant', async () => {
    const { agent, create, refusal, relayer, request } = await setUp()
    await agent.pay(request(), relayer)
    expect(await refusal(create)).toBe(ADDRESS_IN_USE)
  })
})

it('pay at start − 1 s, at start, at end − 1 s, at end, and in a new window after it', async () => {
  const { chain, grant, payInstruction, refusal, send } = await newScene(net)
  const start = (await chain.now()) + 1
  const limits = [{ window: DAY, maxCount: 2 }]
  const agent = await grant({ start, end: start + 100, limits })

  expect(await refusal(await payInstruction(agent))).toBe('GrantNotStarted')
  await net.clock.advance(1)
  await send(await payInstruction(agent))
  await net.clock.advance(99)
  await send(await payInstruction(agent))
  await net.clock.advance(1)
  expect(await refusal(await payInstruction(agent))).toBe('GrantExpired')
  await net.clock.advance(DAY)
  expect(await refusal(await payInstruction(agent))).toBe('GrantExpired')
})

describe('several payments in one transaction', () => {
  it('all settle, in order', async () => {
    const { balance, chain, grant, keys, request } = await newScene(net)
    await net.solana.fund(keys.agent.address, { gas: true })
    const agent = await grant()
    const payments = await Promise.all([1n, 2n, 3n].map((amount) => agent.payment(request(amount))))
    const transaction = await chain.execute(keys.agent.signer, { type: 'pay', payments })

    expect(await chain.receipts(agent.grant.id)).toMatchObject([
      { transaction, count: 1, amount: 1n, spent: 1n },
      { transaction, count: 2, amount: 2n, spent: 3n },
      { transaction, count: 3, amount: 3n, spent: 6n },
    ])
    expect(await balance(keys.payee.address)).toBe(6n)
  })

  it('count against a limit together, and none settles if one is denied', async () => {
    const { chain, grant, keys, refusal, request } = await newScene(net)
    await net.solana.fund(keys.agent.address, { gas: true })
    const agent = await grant({ limits: [{ window: DAY, maxAmount: 5n * USDC }] })
    const payments = await Promise.all(
      [3n, 3n].map((amount) => agent.payment(request(amount * USDC))),
    )
    const batch = { type: 'pay', payments } as const

    expect(await refusal(...(await chain.prepare(keys.agent.address, batch)))).toBe(
      'SpendingDailyExceeded',
    )
    await expect(chain.execute(keys.agent.signer, batch)).rejects.toMatchObject(
      denied('SpendingDailyExceeded'),
    )
    expect(await chain.receipts(agent.grant.id)).toEqual([])
  })
})
