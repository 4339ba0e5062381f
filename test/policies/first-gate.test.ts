// Grants on the gate of 0.1, whose init code is `first-gate.hex`.

import { readFileSync } from 'node:fs'
import { concatHex, createTestClient, getAbiItem, type Hex, http, slice, zeroHash } from 'viem'
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { chainOf } from '../../cli/inputs.js'
import { deployedAt, FACTORY, FIRST_GATE, GATE, GATES } from '../../client/evm/addresses.js'
import { gateAbi } from '../../client/evm/generated/gate.js'
import { connectAgentRegistry, connectEvm } from '../../client/evm/index.js'
import { EvmNode } from '../../client/evm/node.js'
import { Sender } from '../../client/evm/sender.js'
import {
  Agent,
  DeniedError,
  InputError,
  NotFoundError,
  Owner,
  type Policy,
  Rater,
  RefusedError,
} from '../../client/index.js'
import { startShop } from '../merchant/support.js'
import { deployFixture, evmClient } from '../support/evm.js'
import { post, requestOf, settle, startFacilitator } from '../support/facilitator.js'
import { newKey, USDC, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE, startStockMerchant } from '../support/merchants.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()
const initCode = readFileSync(new URL('first-gate.hex', import.meta.url), 'utf8').trim() as Hex

beforeAll(async () => {
  const data = concatHex([zeroHash, initCode])
  await new Sender(new EvmNode(net.evm.url), 31_337).send(net.evm.keys.owner.signer, {
    to: FACTORY,
    data,
  })
})

/** What `connectEvm` finds, and a way to make grants as 0.1 did. */
async function setUp() {
  const chain = await connectEvm(net.evm.url)
  const scene = await newScene({ ...net.evm, chain })
  const [owner, agent] = [
    chain.signerOf(scene.keys.owner.secret),
    chain.signerOf(scene.keys.agent.secret),
  ]
  const first = await connectEvm(net.evm.url, { gate: FIRST_GATE })
  const oldGrant = async (changes?: Partial<Policy>) =>
    new Agent(chain, agent, await new Owner(first, owner).create(await scene.policy(changes)))
  const facilitator = async () => {
    const [signer, rater] = [
      await newKey(net.evm, { gas: true }),
      await newKey(net.evm, { gas: true }),
    ]
    const networks = [{ chain, signer: signer.signer, rater: rater.signer }]
    return { url: await startFacilitator({ networks }), rater }
  }
  return { ...scene, first, oldGrant, facilitator, ownerSigner: owner }
}

it('lists the first gate after the newest', () => {
  expect(GATES).toEqual([GATE, deployedAt(initCode)])
})

it('serves a chain that has only the first gate, and says what that lacks', async () => {
  const cheats = createTestClient({ mode: 'anvil', transport: http(net.evm.url) })
  const bytecode = (await evmClient(net.evm.url).getCode({ address: GATE })) ?? '0x'
  await cheats.setCode({ address: GATE, bytecode: '0x' })
  onTestFinished(() => cheats.setCode({ address: GATE, bytecode }))

  const scene = await setUp()
  expect(scene.relayer.extra).toEqual({ gate: FIRST_GATE })
  const agent = await scene.grant({ maxPayment: USDC })
  const merchant = await startStockMerchant(scene, (await scene.facilitator()).url)
  expect(await (await agent.fetch(`${merchant}/goods`)).text()).toBe('goods')
  expect((await scene.denial(agent, USDC + 1n)).remaining).toBe(USDC)

  const asking = scene.grant({ policies: [net.evm.usdc.address] })
  expect((await thrown(InputError, asking)).message).toMatch(
    /runs no policy contracts.+grantgate deploy/,
  )
  expect((await thrown(NotFoundError, connectAgentRegistry(net.evm.url))).message).toContain(
    'no agent registry',
  )
})

describe('on a chain with both gates', () => {
  it('creates on the newest, and finds each grant by its id', async () => {
    const { chain, grant, oldGrant, pay, denial, owner } = await setUp()
    const agents = [await grant(), await oldGrant()]
    expect(agents.map((agent) => agent.grant.gate)).toEqual(GATES)
    expect(await chain.grantsOf(owner.address)).toEqual(agents.map((agent) => agent.grant.id))

    for (const agent of agents) {
      const { id, gate } = agent.grant
      const receipt = await pay(agent, USDC)
      expect(await chain.receipts(id)).toEqual([receipt])
      expect((await chainOf({ id, family: 'evm' }, { rpc: net.evm.url })).gate).toBe(gate)
      await owner.revoke(id)
      expect((await denial(agent, USDC)).reason).toBe('GrantRevoked')
    }
    await thrown(NotFoundError, chain.grant(owner.address))
  })

  it("stops all of an owner's grants, whichever gate has them", async () => {
    const { grant, oldGrant, denial, owner, ownerSigner, keys } = await setUp()
    const agents = [await grant(), await oldGrant()]
    const expectAll = async (reason: string) => {
      for (const agent of agents) expect((await denial(agent, 1n)).reason).toBe(reason)
    }
    await owner.pauseAll()
    await expectAll('KillSwitchEngaged')
    await owner.resumeAll()
    await owner.approve(net.evm.usdc.address, 0n)
    await expectAll('ApprovalMissing')

    const registry = await connectAgentRegistry(net.evm.url, ownerSigner)
    const agentId = registry.generateAgentId({ name: 'bot' })
    await registry.registerAgent({ agentId, key: keys.agent.address, policies: [] })
    await registry.revokeAgent(agentId)
    await expectAll('GrantRevoked')
  })

  it("revokes an agent's earlier grant though a later one's token no longer answers", async () => {
    const { grant, oldGrant, denial, ownerSigner, keys } = await setUp()
    const { address } = await deployFixture(net.evm, 'AuthorizationToken', [])
    const old = await oldGrant()
    const pocket = await grant({ token: { ...net.evm.usdc, address }, float: USDC })
    const cheats = createTestClient({ mode: 'anvil', transport: http(net.evm.url) })
    await cheats.setCode({ address, bytecode: '0x' })

    const registry = await connectAgentRegistry(net.evm.url, ownerSigner)
    const agentId = registry.generateAgentId({ name: 'bot' })
    await registry.registerAgent({ agentId, key: keys.agent.address, policies: [] })
    expect(await thrown(RefusedError, registry.revokeAgent(agentId))).toMatchObject({
      reason: 'PartlyRevoked',
      message: expect.stringContaining(pocket.grant.id),
    })
    expect((await denial(old, 1n)).reason).toBe('GrantRevoked')
  })

  it('relays in the packed form only where the gate and the payment allow it', async () => {
    const { chain, grant, oldGrant, payee, relayer, keys } = await setUp()
    const functionFor = async (agent: Agent<unknown>, validFor?: number) => {
      const payment = await agent.payment({ payee, amount: 1n })
      const signer = chain.signerOf(keys.agent.secret)
      const { payload } = await chain.signPayment(signer, payment, { validFor })
      const [submission] = await relayer.submit([payload])
      const hash = (await submission?.receipt())?.transaction as Hex
      const { input } = await evmClient(net.evm.url).getTransaction({ hash })
      return getAbiItem({ abi: gateAbi, name: slice(input, 0, 4) })?.name
    }
    const listing = await grant({ payees: [payee, net.evm.keys.merchant.address] })
    expect(await functionFor(await grant())).toBe('payWithLite')
    expect(await functionFor(listing)).toBe('payWithLite')
    expect(await functionFor(listing, 2 ** 40)).toBe('pay')
    expect(await functionFor(await oldGrant())).toBe('pay')
  })

  it('amends a grant on its own gate', async () => {
    const { chain, oldGrant, owner, policy } = await setUp()
    const { id } = (await oldGrant()).grant
    await thrown(InputError, owner.amend(id, await policy({ policies: [net.evm.usdc.address] })))
    expect((await chain.grant(id)).revokedAt).toBeUndefined()

    const next = await owner.amend(id, await policy({ budget: USDC }))
    expect(next.gate).toBe(FIRST_GATE)
    expect((await chain.grant(next.id)).terms?.budget).toBe(USDC)
    expect((await chain.grant(id)).revokedAt).toBeDefined()
  })

  it('relays payments to both at once, and rates each on its own gate', async () => {
    const { chain, grant, oldGrant, sign, payee } = await setUp()
    const { signer, address } = await newKey(net.evm, { gas: true })
    const agents = [await oldGrant(), await grant(), await oldGrant()]
    const payloads = await Promise.all(agents.map(async (agent) => (await sign(agent, 1n)).payload))
    const submissions = await chain.relayer(signer, signer).submit(payloads, { record: true })
    const receipts = await Promise.all(submissions.map((each) => each.receipt()))
    expect(receipts.map(({ grant }) => grant)).toEqual(agents.map(({ grant }) => grant.id))

    for (const [index, receipt] of receipts.entries())
      await new Rater(chain, signer).feedback(receipt, 10 ** index)
    const records = await Promise.all(
      chain.gates?.map((gate) => gate.reputation(address, payee)) ?? [],
    )
    expect(records.map(({ scoreSum }) => scoreSum)).toEqual([10, 101])
  })

  it('settles for both through one facilitator and any merchant', async () => {
    const scene = await setUp()
    const { chain, grant, oldGrant, payee, keys } = scene
    const { url } = await scene.facilitator()
    const [old, fresh] = [await oldGrant(), await grant()]
    // An agent of 0.1 reads `gate` alone.
    expect(scene.relayer.extra).toEqual({ gate: FIRST_GATE, gates: GATES.join() })

    const shop = await startShop('fetch', {
      facilitator: { url },
      accepts: [{ network: chain.network, payTo: payee }],
    })
    const merchants = [shop.url, await startStockMerchant(scene, url)]
    const responses = await Promise.all(
      merchants.flatMap((merchant) =>
        [old, fresh].map((agent) => agent.fetch(`${merchant}/goods`)),
      ),
    )
    expect(responses.map(({ status }) => status)).toEqual([200, 200, 200, 200])
    expect(await scene.earned()).toBe(4n * PRICE)

    const { payload } = await scene.sign(old, PRICE)
    const revocation = await chain.signRevocation(keys.agent.signer, old.grant.id)
    expect(
      (await post(`${url}/revoke`, { network: chain.network, payload: revocation })).status,
    ).toBe(200)
    expect(await settle(url, requestOf(payload, offerOf(scene)))).toMatchObject({
      errorReason: 'GrantRevoked',
    })
    await thrown(DeniedError, old.fetch(`${shop.url}/goods`))
  })
})
