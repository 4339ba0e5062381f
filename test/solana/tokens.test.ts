import * as spl from '@solana/spl-token'
import { PublicKey } from '@solana/web3.js'
import { describe, expect, it } from 'vitest'
import { Agent, type Reason } from '../../client/index.js'
import type { SolanaSigner } from '../../client/solana/index.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import {
  type Address,
  asCheck,
  DAY,
  denied,
  key,
  MEMO,
  type MintOptions,
  memo,
  newScene,
  refused,
  type Scene,
  swapped,
} from './support/index.js'

const net = useLocalnet()

const { ExtensionType, TOKEN_2022_PROGRAM_ID: TOKEN_2022 } = spl

/** A new fee takes effect two epochs later, and an epoch lasts two days. */
const FEE_NOTICE = 4 * DAY

const NO_MEMO = 'token: 36'
const CPI_GUARD_APPROVE_BLOCKED = 'token: 45'

const withFee = (basisPoints: number, most = 1_000n * USDC): MintOptions => ({
  extensions: [ExtensionType.TransferFeeConfig],
  initialize: (mint, issuer) => [
    spl.createInitializeTransferFeeConfigInstruction(mint, issuer, issuer, basisPoints, most),
  ],
})

const withHook = (hook: PublicKey): MintOptions => ({
  extensions: [ExtensionType.TransferHook],
  initialize: (mint, issuer) => [
    spl.createInitializeTransferHookInstruction(mint, issuer, hook, TOKEN_2022),
  ],
})

const LIKE_PYUSD: MintOptions = {
  extensions: [
    ExtensionType.MintCloseAuthority,
    ExtensionType.PermanentDelegate,
    ExtensionType.TransferFeeConfig,
    ExtensionType.TransferHook,
    ExtensionType.MetadataPointer,
  ],
  initialize: (mint, issuer) => [
    spl.createInitializeMintCloseAuthorityInstruction(mint, issuer, TOKEN_2022),
    spl.createInitializePermanentDelegateInstruction(mint, issuer, TOKEN_2022),
    spl.createInitializeTransferFeeConfigInstruction(mint, issuer, issuer, 0, 0n),
    spl.createInitializeTransferHookInstruction(mint, issuer, PublicKey.default, TOKEN_2022),
    spl.createInitializeMetadataPointerInstruction(mint, issuer, mint, TOKEN_2022),
  ],
}

function makeRoom({ keys }: Scene, account: PublicKey, holder: Address, type: spl.ExtensionType) {
  return spl.createReallocateInstruction(account, key(keys.owner.address), [type], key(holder))
}

/** The program, its `check`, the client's check and the relayer must all give the same reason. */
async function expectDenied(scene: Scene, agent: Agent<SolanaSigner>, reason: Reason) {
  const pay = await scene.payInstruction(agent)
  expect(await scene.refusal(pay)).toBe(reason)
  expect(await scene.decision(asCheck(pay))).toBe(reason)
  expect(await agent.check(scene.request())).toMatchObject({ reason })
  await expectRelayDenied(scene, agent, reason)
}

/** Goes past the agent's own check, so that the reason is the chain's. */
async function expectRelayDenied(scene: Scene, agent: Agent<SolanaSigner>, reason: Reason) {
  const { chain, keys, relayer } = scene
  const { payload } = await chain.signPayment(
    keys.agent.signer,
    await agent.payment(scene.request()),
    {
      feePayer: relayer.address,
    },
  )
  await scene.unchanged([relayer.address, agent.grant.id], async () => {
    const [submission] = await relayer.submit([payload])
    await expect(submission?.receipt()).rejects.toMatchObject(denied(reason))
  })
}

describe('a Token-2022 account with extensions', () => {
  it('immutable owner: pays, and the limits hold', async () => {
    const scene = await newScene(net)
    const { token, source } = await scene.newToken()
    const { tlvData } = await spl.getAccount(scene.connection, source, undefined, TOKEN_2022)
    expect(spl.getExtensionTypes(tlvData)).toEqual([ExtensionType.ImmutableOwner])

    const agent = await scene.grant({ token, limits: [{ window: DAY, maxAmount: USDC }] })
    await agent.pay(scene.request(), scene.relayer)
    await expectDenied(scene, agent, 'SpendingDailyExceeded')
    expect(await scene.balance(scene.keys.payee.address, token.address)).toBe(USDC)
  })

  it('CPI guard: the owner approves outside `create`', async () => {
    const scene = await newScene(net)
    const { owner } = scene
    const { token, source } = await scene.newToken()
    await scene.send(
      makeRoom(scene, source, owner.address, ExtensionType.CpiGuard),
      spl.createEnableCpiGuardInstruction(source, key(owner.address)),
    )
    const { file, create } = await scene.draft({ token })
    expect(await scene.refusal(create)).toBe(CPI_GUARD_APPROVE_BLOCKED)
    await expect(owner.create(file)).rejects.toMatchObject({
      ...refused('Reverted'),
      message: expect.stringContaining('CPI Guard'),
    })

    const agent = new Agent(
      scene.chain,
      scene.keys.agent.signer,
      await owner.create(file, { approve: false }),
    )
    await expectDenied(scene, agent, 'ApprovalMissing')
    await owner.approve(token.address, USDC)
    await agent.pay(scene.request(), scene.relayer)
    expect(await scene.balance(scene.keys.payee.address, token.address)).toBe(USDC)
  })

  it('required memo: the transfer fails, and no counter moves', async () => {
    const scene = await newScene(net)
    const payee = key(scene.keys.payee.address)
    const { token, destination } = await scene.newToken()
    await scene.send(
      makeRoom(scene, destination, payee, ExtensionType.MemoTransfer),
      spl.createEnableRequiredMemoTransfersInstruction(destination, payee),
    )
    const agent = await scene.grant({ token })
    // The token looks for a memo among the gate's own calls, so one beside `pay` does not count.
    expect(await scene.refusal(memo('order 7'), await scene.payInstruction(agent))).toBe(NO_MEMO)
    await expectRelayDenied(scene, agent, 'TransferFailed')

    await scene.send(spl.createDisableRequiredMemoTransfersInstruction(destination, payee))
    expect(await agent.pay(scene.request(), scene.relayer)).toMatchObject({ count: 1, spent: USDC })
  })
})

describe('a transfer-fee or transfer-hook mint', () => {
  it.each([
    ['a fee', withFee(100), 'charges a transfer fee'],
    ['a hook', withHook(MEMO), 'has a transfer hook'],
  ])('with %s is refused at creation', async (_, options, cause) => {
    const { chain, grant, newToken, owner } = await newScene(net)
    const { token } = await newToken(options)
    await expect(grant({ token })).rejects.toMatchObject({
      code: 'invalid_input',
      message: expect.stringContaining(cause),
    })
    expect(await chain.grantsOf(owner.address)).toEqual([])
  })

  it.each([
    ['a dormant fee and hook, as PYUSD has,', LIKE_PYUSD],
    ['a fee that is capped at zero', withFee(100, 0n)],
  ])('with %s pays in full', async (_, options) => {
    const { balance, grant, keys, newToken, relayer, request } = await newScene(net)
    const { token } = await newToken(options)
    await (await grant({ token })).pay(request(), relayer)
    expect(await balance(keys.payee.address, token.address)).toBe(USDC)
    expect(await balance(keys.owner.address, token.address)).toBe(999n * USDC)
  })

  it('never underpays when a fee of even one unit is switched on later', async () => {
    const scene = await newScene(net)
    const { token, mint, issuer } = await scene.newToken(LIKE_PYUSD)
    const agent = await scene.grant({ token })
    await scene.send(spl.createSetTransferFeeInstruction(mint, issuer, [], 1, 1n))
    await agent.pay(scene.request(), scene.relayer)

    await net.clock.advance(FEE_NOTICE)
    expect(await scene.refusal(await scene.payInstruction(agent))).toBe('PayeeUnderpaid')
    await expectRelayDenied(scene, agent, 'PayeeUnderpaid')
  })

  it('pays nothing when a hook is switched on later', async () => {
    const scene = await newScene(net)
    const { token, mint, issuer } = await scene.newToken(LIKE_PYUSD)
    const agent = await scene.grant({ token })
    await scene.send(spl.createUpdateTransferHookInstruction(mint, issuer, MEMO))

    expect(await scene.refusal(await scene.payInstruction(agent))).toBe('token: MissingAccount')
    await expectRelayDenied(scene, agent, 'TransferFailed')
  })
})

describe.each([
  ['SPL Token', spl.TOKEN_PROGRAM_ID],
  ['Token-2022', TOKEN_2022],
])('the transfer fails under %s, and no counter moves', (_, program) => {
  async function setUp() {
    const scene = await newScene(net)
    const made = await scene.newToken({ program })
    const agent = await scene.grant({ token: made.token })
    return { scene, agent, owner: key(scene.keys.owner.address), ...made }
  }

  it.each(['source', 'destination'] as const)('a frozen %s', async (side) => {
    const { scene, agent, mint, issuer, ...accounts } = await setUp()
    const account = accounts[side]
    await scene.send(spl.createFreezeAccountInstruction(account, mint, issuer, [], program))
    await expectDenied(scene, agent, 'TransferFailed')

    await scene.send(spl.createThawAccountInstruction(account, mint, issuer, [], program))
    expect(await agent.pay(scene.request(), scene.relayer)).toMatchObject({ count: 1, spent: USDC })
  })

  it('a source that is one unit short', async () => {
    const { scene, agent, mint, owner, source } = await setUp()
    await scene.send(spl.createBurnInstruction(source, mint, owner, 999n * USDC + 1n, [], program))
    await expectDenied(scene, agent, 'InsufficientFunds')
  })

  it('a closed source, whose grant can still be revoked and reclaimed', async () => {
    const { scene, agent, mint, owner, source } = await setUp()
    await scene.send(
      spl.createBurnInstruction(source, mint, owner, 1_000n * USDC, [], program),
      spl.createCloseAccountInstruction(source, owner, owner, [], program),
    )
    await expectDenied(scene, agent, 'ApprovalMissing')
    await scene.owner.revoke(agent.grant.id)
    await scene.owner.reclaim(agent.grant.id)
  })

  it('a source that was approved to someone else since', async () => {
    const { scene, agent, owner, source } = await setUp()
    const other = key(scene.keys.agent.address)
    await scene.send(spl.createApproveInstruction(source, other, owner, USDC, [], program))
    await expectDenied(scene, agent, 'ApprovalMissing')
  })

  it('a payee with no token account, for whom nobody pays rent', async () => {
    const { scene, agent, owner, destination } = await setUp()
    const payee = key(scene.keys.payee.address)
    await scene.send(spl.createCloseAccountInstruction(destination, owner, payee, [], program))
    await expectDenied(scene, agent, 'PayeeAccountMissing')
    expect(await scene.connection.getAccountInfo(destination)).toBeNull()
  })
})

describe('a token account that changed hands', () => {
  function handOver(scene: Scene, from: Address, to: Address) {
    const { AccountOwner } = spl.AuthorityType
    const account = scene.usdcAccountOf(from)
    return spl.createSetAuthorityInstruction(account, key(from), AccountOwner, key(to))
  }

  it("is not spent from, even if its new holder approves the old owner's delegate", async () => {
    const scene = await newScene(net)
    const owner = scene.keys.owner.address
    const agent = await scene.grant()
    const heir = key((await scene.party()).address)
    await scene.send(
      handOver(scene, owner, heir),
      spl.createApproveInstruction(scene.usdcAccountOf(owner), scene.delegateOf(owner), heir, USDC),
    )
    await expectDenied(scene, agent, 'ApprovalMissing')
  })

  it("is not paid in its former holder's name", async () => {
    const scene = await newScene(net)
    const agent = await scene.grant({ payees: [scene.keys.payee.address] })
    await scene.send(handOver(scene, scene.keys.payee.address, scene.keys.agent.address))
    await expectDenied(scene, agent, 'PayeeAccountMissing')
  })
})

it('pays any token account that the payee holds', async () => {
  const { connection, grant, keys, payInstruction, send, spareAccount } = await newScene(net)
  const destination = await spareAccount(keys.payee.address)
  await send(swapped(await payInstruction(await grant()), { destination }))
  expect(await spl.getAccount(connection, destination)).toMatchObject({ amount: USDC })
})
