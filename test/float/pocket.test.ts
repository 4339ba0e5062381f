import {
  type Address,
  createWalletClient,
  encodeAbiParameters,
  getAbiItem,
  type Hex,
  http,
  maxUint256,
  numberToHex,
  parseAbi,
  publicActions,
  toHex,
  zeroAddress,
} from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { foundry } from 'viem/chains'
import { describe, expect, it } from 'vitest'
import { windowStart } from '../../client/core/time.js'
import { grantAbi } from '../../client/evm/generated/grant.js'
import { Attestor, DeniedError, NEVER, type Policy } from '../../client/index.js'
import { secretOf } from '../../localnet/keys.js'
import { newKey, USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown, times } from '../support/scene.js'
import { startStockFacilitator, startStrangerMerchant, USDC_DOMAIN } from './stock.js'

const net = useLocalnet()

const usdcAbi = parseAbi([
  'function transferWithAuthorization(address from, address to, uint256 value, uint256 validAfter, uint256 validBefore, bytes32 nonce, bytes signature)',
  'function permit(address owner, address spender, uint256 value, uint256 deadline, bytes signature)',
  'function blacklist(address account)',
  'function unBlacklist(address account)',
])
const [, PURCHASE] = getAbiItem({ abi: grantAbi, name: 'isValidPurchase' }).inputs
const fields = (list: string) =>
  list
    .split(',')
    .map((field) => ({ type: field.split(' ')[0] ?? '', name: field.split(' ')[1] ?? '' }))
const TYPES = {
  TransferWithAuthorization: fields(
    'address from,address to,uint256 value,uint256 validAfter,uint256 validBefore,bytes32 nonce',
  ),
  Permit: fields('address owner,address spender,uint256 value,uint256 nonce,uint256 deadline'),
}
const REFUSED = /invalid signature/

/** A full pocket, and a thief who has the agent's key and gas and talks to USDC itself. */
async function setUp(changes: (payee: string) => Partial<Policy> = () => ({})) {
  const scene = await newScene(net.evm)
  const agent = await scene.grant(
    { float: 5n * USDC, ...changes(scene.payee) },
    { facilitator: net.facilitatorUrl },
  )
  const pocket = agent.grant.id as Address
  await scene.pay(agent, 5n * USDC, pocket)

  const usdc = { address: net.evm.usdc.address as Address, abi: usdcAbi }
  const wallet = (secret: Uint8Array) =>
    createWalletClient({
      account: privateKeyToAccount(toHex(secret)),
      chain: foundry,
      transport: http(net.evm.url),
    }).extend(publicActions)
  const thief = wallet((await newKey(net.evm, { gas: true })).secret)
  const domain = { ...USDC_DOMAIN, chainId: foundry.id, verifyingContract: usdc.address }
  let nonces = 0
  const purchase = (to: string, value: bigint, nonce: bigint) => ({
    from: pocket,
    to: to as Address,
    value,
    validAfter: 0n,
    validBefore: maxUint256,
    nonce: numberToHex(nonce, { size: 32 }),
  })
  const wrap = (
    message: ReturnType<typeof purchase>,
    signature: Hex,
    attestor: string = zeroAddress,
  ) =>
    encodeAbiParameters(
      [PURCHASE],
      [{ ...message, proof: [], attestor: attestor as Address, signature }],
    )
  const sign = (
    primaryType: keyof typeof TYPES,
    message: Record<string, unknown>,
    secret: Uint8Array = scene.keys.agent.secret,
  ) =>
    privateKeyToAccount(toHex(secret)).signTypedData({ domain, types: TYPES, primaryType, message })

  const take = async (
    value: bigint,
    {
      to = scene.payee,
      nonce = BigInt(nonces++),
      secret = undefined as Uint8Array | undefined,
      claimed = value,
      attestor = zeroAddress as string,
    } = {},
  ) => {
    const message = purchase(to, value, nonce)
    const signature = wrap(
      { ...message, value: claimed },
      await sign('TransferWithAuthorization', message, secret),
      attestor,
    )
    await thief.writeContract({
      ...usdc,
      functionName: 'transferWithAuthorization',
      args: [pocket, message.to, value, 0n, maxUint256, message.nonce, signature],
    })
  }
  const permit = async () => {
    const message = {
      owner: pocket,
      spender: thief.account.address,
      value: USDC,
      nonce: 0n,
      deadline: maxUint256,
    }
    const signature = wrap(purchase(scene.payee, 1n, 0n), await sign('Permit', message))
    await thief.writeContract({
      ...usdc,
      functionName: 'permit',
      args: [pocket, message.spender, USDC, maxUint256, signature],
    })
  }
  const issue = (functionName: 'blacklist' | 'unBlacklist') =>
    wallet(secretOf('issuer')).writeContract({ ...usdc, functionName, args: [pocket] })
  return { ...scene, scene, agent, pocket, take, permit, issue, held: () => scene.balance(pocket) }
}

describe("the agent's key alone cannot take from a pocket", () => {
  it('more than the largest payment, or for a payee who is not listed', async () => {
    const { take, keys, earned } = await setUp((payee) => ({ maxPayment: USDC, payees: [payee] }))
    await expect(take(USDC + 1n)).rejects.toThrow(REFUSED)
    await expect(take(USDC + 1n, { claimed: USDC })).rejects.toThrow(REFUSED)
    await expect(take(1n, { to: keys.agent.address })).rejects.toThrow(REFUSED)
    await take(USDC)
    expect(await earned()).toBe(USDC)
  })

  it("by a permit, and another's key cannot at all", async () => {
    const { take, permit, keys } = await setUp()
    await expect(permit()).rejects.toThrow(REFUSED)
    await expect(take(1n, { secret: keys.owner.secret })).rejects.toThrow(REFUSED)
  })

  it('while the grant or its owner is paused, or from its end on', async () => {
    const { take, owner, pocket, agent } = await setUp()
    await owner.pause(pocket)
    await expect(take(1n)).rejects.toThrow(REFUSED)
    await owner.resume(pocket)
    await owner.pauseAll()
    await expect(take(1n)).rejects.toThrow(REFUSED)
    await owner.resumeAll()
    await net.clock.advance(agent.grant.terms.end - net.clock.now() - 1)
    await take(1n)
    await net.clock.advance(1)
    await expect(take(1n)).rejects.toThrow(REFUSED)
  })

  it('for a payee without the attestation or the reputation', async () => {
    const attestor = new Attestor(net.evm.chain, net.evm.keys.attestor.signer)
    await attestor.register('urn:attestor')
    await attestor.registerNamespace('kyc.v1')
    const { take, payee } = await setUp(() => ({
      validation: { capability: 'kyc.v1', attestors: [attestor.address] },
    }))
    const about = { subject: payee, capability: 'kyc.v1' }
    await expect(take(1n, { attestor: attestor.address })).rejects.toThrow(REFUSED)
    await attestor.respond(about, { expiresAt: NEVER })
    await expect(take(1n)).rejects.toThrow(REFUSED)
    await take(1n, { attestor: attestor.address })
    await attestor.revoke(about)
    await expect(take(1n, { attestor: attestor.address })).rejects.toThrow(REFUSED)

    const rated = await setUp(() => ({
      reputation: { rater: attestor.address, minTier: 1, unrated: 'deny' },
    }))
    await expect(rated.take(1n)).rejects.toThrow(REFUSED)
  })

  it('more often than the count limit allows, apart from a short grace', async () => {
    const { take } = await setUp(() => ({ limits: [{ window: 3_600, maxCount: 3 }] }))
    const start = windowStart(3_600, net.clock.now())
    const slot = (index: bigint, window = start) => ({ nonce: (BigInt(window) << 128n) | index })
    await take(1n, slot(0n))
    await expect(take(1n, slot(0n))).rejects.toThrow(/authorization is used/)
    for (const outside of [
      slot(3n),
      slot(1n, start + 3_600),
      slot(1n, start + 1),
      slot(1n, start - 7_200),
    ]) {
      await expect(take(1n, outside)).rejects.toThrow(REFUSED)
    }
    await net.clock.advance(start + 3_600 + 29 - net.clock.now())
    await take(1n, slot(1n))
    await net.clock.advance(1)
    await expect(take(1n, slot(2n))).rejects.toThrow(REFUSED)
    await take(1n, slot(2n, start + 3_600))
  })
})

describe('a pocket', () => {
  it('gives each purchase at once its own slot, and names the limit when they are gone', async () => {
    const { scene, agent, earned } = await setUp(() => ({
      limits: [{ window: 86_400, maxCount: 3 }],
    }))
    const url = await startStrangerMerchant(scene, await startStockFacilitator(scene), 1n)
    expect(await times(3, async () => (await agent.fetch(url)).status)).toEqual([200, 200, 200])
    expect((await thrown(DeniedError, agent.fetch(url))).denial).toMatchObject({
      reason: 'CountLimitExceeded',
      resetsAt: windowStart(86_400, net.clock.now()) + 86_400,
    })
    expect(await earned()).toBe(3n)
  })

  it('goes back to the owner with the revocation, under a receipt of its own', async () => {
    const { take, agent, relayer, chain, pocket, held, funds, keys } = await setUp()
    await take(USDC)
    await agent.revoke(relayer)
    expect([await held(), (await funds()).balance]).toEqual([0n, 999n * USDC])
    expect((await chain.receipts(pocket)).at(-1)).toMatchObject({
      kind: 'sweep',
      payee: keys.owner.address,
      amount: 4n * USDC,
      spent: 5n * USDC,
      count: 2,
    })
  })

  it('does not block the revocation when its sweep fails, and can be swept later', async () => {
    const { take, owner, pocket, held, issue, chain } = await setUp()
    await issue('blacklist')
    await owner.revoke(pocket)
    expect(await chain.grant(pocket)).toMatchObject({ revokedAt: net.clock.now(), count: 1 })
    await issue('unBlacklist')
    await expect(take(1n)).rejects.toThrow(REFUSED)
    await owner.sweep(pocket)
    await owner.sweep(pocket)
    expect([await held(), (await chain.receipts(pocket)).length]).toEqual([0n, 2])
  })

  it('is swept by anyone once the grant has expired, and not before', async () => {
    const { agent, chain, pocket, funds } = await setUp()
    const sweep = () =>
      chain.execute(net.evm.keys.guardian.signer, { type: 'sweep', grant: pocket })
    await expect(sweep()).rejects.toMatchObject({ reason: 'StillAlive' })
    await net.clock.advance(agent.grant.terms.end - net.clock.now())
    await sweep()
    expect((await funds()).balance).toBe(1_000n * USDC)
  })
})
