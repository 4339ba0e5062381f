import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createTestClient, http } from 'viem'
import { describe, expect, it } from 'vitest'
import { play } from '../../cli/demo/policies.js'
import { renderGrant } from '../../cli/render.js'
import { connectAgentRegistry } from '../../client/evm/index.js'
import { evmAddress } from '../../client/evm/types.js'
import { createFile } from '../../client/files/write.js'
import {
  Agent,
  Attestor,
  DeniedError,
  InputError,
  NotFoundError,
  RefusedError,
} from '../../client/index.js'
import { exportStatement } from '../../client/statement/export.js'
import { grantgate } from '../cli/support.js'
import { startStockFacilitator, startStrangerMerchant } from '../float/stock.js'
import { deployFixture, evmClient, sentBy } from '../support/evm.js'
import { newShop, requestOf, settle, verify } from '../support/facilitator.js'
import { newFolder } from '../support/folder.js'
import { newKey, USDC, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE } from '../support/merchants.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

/** `HostilePolicy.Mode`. */
const [COSTLY, REFUSE, LOOP] = [1, 3, 10]

async function hostile(mode: number) {
  const policy = await deployFixture(net.evm, 'HostilePolicy', [])
  await policy.send('set', [mode])
  return policy
}

async function setUp() {
  const scene = await newScene(net.evm)
  const { owner, agent } = scene.keys
  await net.evm.fund(agent.address, { gas: true })
  const connect = ({ secret }: typeof owner) =>
    connectAgentRegistry(net.evm.url, net.evm.chain.signerOf(secret))
  const [registry, asAgent] = [await connect(owner), await connect(agent)]
  const agentId = registry.generateAgentId({ name: 'treasury-bot', version: '1.0.0', salt: 'x' })
  return { ...scene, registry, asAgent, agentId, key: agent.address }
}

const reasonOf = async (attempt: Promise<unknown>) => (await thrown(RefusedError, attempt)).reason

describe("a grant's policies", () => {
  it('must all pass, and a denial names the one that refuses', async () => {
    const { registry, grant, pay, denial, payee, chain, funds } = await setUp()
    const policies = [await registry.deployTransferLimit(USDC), await registry.deployScope([payee])]
    const agent = await grant({ policies })

    expect((await pay(agent, USDC)).spent).toBe(USDC)
    expect(await denial(agent, USDC + 1n)).toEqual({
      kind: 'deny',
      reason: 'PolicyDenied',
      code: 31,
      policy: policies[0],
    })
    expect((await denial(agent, 1n, net.evm.keys.merchant.address)).policy).toBe(policies[1])
    const stored = await chain.grant(agent.grant.id)
    expect(stored.terms && renderGrant(stored, net.evm.usdc, await funds(), {})).toMatch(
      new RegExp(`Policies +${policies.join('\\s+')}`),
    )
  })

  it('must be contracts', async () => {
    const { grant, payee } = await setUp()
    await expect(grant({ policies: [payee] })).rejects.toThrow(`no policy contract at ${payee}`)
  })

  it('bind the pocket, also behind a stock facilitator and at their dearest', async () => {
    const scene = await setUp()
    const policy = await hostile(COSTLY)
    const agent = await scene.grant({ float: USDC, policies: Array(4).fill(policy.address) })
    const url = await startStrangerMerchant(scene, await startStockFacilitator(scene), PRICE)
    expect(await (await agent.fetch(url)).text()).toBe('goods')

    await policy.send('set', [REFUSE])
    expect((await thrown(DeniedError, agent.fetch(url))).denial.policy).toBe(policy.address)
    expect(await scene.earned()).toBe(PRICE)
  })

  it("fit a facilitator's gas with every other condition, even if they turn dear after /verify", async () => {
    const shop = await newShop(net.evm)
    const { chain, payee, rater, url } = shop
    const attestor = new Attestor(chain, (await newKey(net.evm, { gas: true })).signer)
    await attestor.register('urn:test')
    await attestor.registerNamespace('gas.v1')
    await attestor.respond(
      { subject: payee, capability: 'gas.v1' },
      { expiresAt: (await chain.now()) + 60 },
    )
    const policies = [await hostile(0), await hostile(0), await hostile(0), await hostile(0)]
    const agent = await shop.grant({
      policies: policies.map(({ address }) => address),
      payees: [
        payee,
        ...Array.from({ length: 255 }, (_, index) => `0x${`${index + 1}`.padStart(40, '0')}`),
      ],
      limits: [60, 3_600, 86_400, 604_800].map((window) => ({
        window,
        maxAmount: USDC,
        maxCount: 9,
      })),
      validation: { capability: 'gas.v1', attestors: [attestor.address] },
      reputation: { rater: rater.address, minTier: 0, unrated: 'allow' },
    })
    const offer = offerOf(shop, { extra: { gate: chain.gate, rater: rater.address } })
    const newRequest = async () => requestOf((await shop.sign(agent, PRICE)).payload, offer)

    const request = await newRequest()
    expect(await verify(url, request)).toMatchObject({ isValid: true })
    for (const policy of policies) await policy.send('set', [COSTLY])
    expect(await settle(url, request)).toMatchObject({ success: true })

    await policies[3]?.send('set', [LOOP])
    expect(await verify(url, await newRequest())).toMatchObject({
      invalidReason: 'PolicyDenied',
      extra: { denial: { code: 31, policy: policies[3]?.address } },
    })
  })
})

describe('the agent registry', () => {
  it('keeps an agent and its policies, and enforces what it validates', async () => {
    const { registry, asAgent, agentId, key, keys, payee } = await setUp()
    const [limit, scope] = [
      await registry.deployTransferLimit(5n),
      await registry.deployScope([payee]),
    ]
    const call = { agentId, target: payee, value: 6n }
    expect(await registry.isActive(agentId)).toBe(false)
    expect((await registry.validate(call)).reason).toMatch(/^NoSuchAgent/)
    await thrown(NotFoundError, registry.getAgent(agentId))

    await registry.registerAgent({ agentId, key, policies: [scope] })
    await registry.addPolicy(agentId, limit)
    const { account, ...agent } = await registry.getAgent(agentId)
    expect(agent).toEqual({
      agentId,
      key,
      owner: keys.owner.address,
      active: true,
      policies: [scope, limit],
    })
    await createTestClient({ mode: 'anvil', transport: http(net.evm.url) }).setBalance({
      address: evmAddress(account),
      value: 6n,
    })
    expect(await registry.validate(call)).toEqual({
      valid: false,
      reason: expect.stringMatching(/^PolicyDenied/),
      policy: limit,
    })
    expect(await reasonOf(asAgent.execute(call))).toBe('PolicyDenied')

    await registry.removePolicy(agentId, limit)
    expect(await registry.getPolicies(agentId)).toEqual([scope])
    expect(await registry.validate(call)).toEqual({ valid: true, reason: '' })
    await asAgent.execute(call)
    expect(await evmClient(net.evm.url).getBalance({ address: evmAddress(payee) })).toBe(6n)
    expect(await thrown(RefusedError, asAgent.execute(call))).toMatchObject({
      reason: 'CallReverted',
      message: `the account ${account} holds only 0 wei`,
    })
  })

  it("refuses another's id, and bad input", async () => {
    const { registry, asAgent, agentId, payee } = await setUp()
    expect(await reasonOf(asAgent.registerAgent({ agentId, policies: [] }))).toBe('NotAgentOwner')
    expect(registry.generateAgentId({ name: 'ab', version: 'c' })).not.toBe(
      registry.generateAgentId({ name: 'a', version: 'bc' }),
    )
    await thrown(InputError, registry.isActive('treasury-bot'))
    await thrown(InputError, registry.validate({ agentId, target: payee, data: '0x123' }))
    await thrown(InputError, registry.validate({ agentId, target: payee, value: -1n }))
    await thrown(InputError, registry.deployScope([]))
    await thrown(InputError, registry.registerAgent({ agentId } as never))
    await thrown(InputError, (await connectAgentRegistry(net.evm.url)).revokeAgent(agentId))
  })

  it('deploys equal policies once', async () => {
    const { registry, payee, key, keys } = await setUp()
    const scope = await registry.deployScope([payee, key])
    expect(await registry.deployScope([key.toLowerCase(), payee, key])).toBe(scope)
    expect(await sentBy(net.evm, keys.owner.address)).toBe(1)
  })

  it('ends signed payments with the agent, and returns its pockets', async () => {
    const { registry, agentId, key, grant, sign, settle, pay, funds, chain, keys } = await setUp()
    const agent = await grant({ float: USDC })
    await pay(agent, USDC, agent.grant.id)
    const { payload } = await sign(agent, 1n)
    await registry.registerAgent({ agentId, key, policies: [] })

    expect(await registry.revokeAgent(agentId)).toMatch(/^0x/)
    expect((await thrown(DeniedError, settle(payload))).denial.reason).toBe('GrantRevoked')
    expect((await chain.grant(agent.grant.id)).revokedAt).toBe(await chain.now())
    expect((await funds()).balance).toBe(1_000n * USDC)
    expect(await reasonOf(new Agent(chain, keys.agent.signer, agent.grant).revoke())).toBe(
      'AlreadyRevoked',
    )
    expect(await reasonOf(grant())).toBe('AgentIsRevoked')
    expect(await registry.revokeAgent(agentId)).toBeUndefined()
  })

  it("gives each grant's statement the revocation that ended it", async () => {
    const { registry, asAgent, agentId, key, grant, pay, owner, chain } = await setUp()
    const [earlier, agent] = [await grant(), await grant()]
    await pay(agent, 1n)
    const own = {
      by: owner.address,
      time: await chain.now(),
      transaction: await owner.revoke(earlier.grant.id),
    }
    await registry.registerAgent({ agentId, key, policies: [] })
    await net.clock.advance(1)
    const shared = {
      by: key,
      time: await chain.now(),
      transaction: await asAgent.revokeAgent(agentId),
    }

    expect((await exportStatement(chain, earlier.grant)).revocation).toEqual(own)
    expect((await exportStatement(chain, agent.grant)).revocation).toEqual(shared)
  })

  it('has commands', async () => {
    const { keys, key, payee } = await setUp()
    const folder = newFolder()
    await createFile(join(folder, 'owner.key'), `0x${keys.owner.secret.toString('hex')}`)
    const run = (...args: string[]) =>
      grantgate(folder, args, { GRANTGATE_RPC: net.evm.url, GRANTGATE_KEY: 'owner.key' })

    const policy = (await run('policy', 'transfer-limit', '5')).stdout.trim()
    const { agentId } = JSON.parse(
      (await run('agent', 'register', 'bot', key, policy, '--json')).stdout,
    )
    expect(await run('agent', 'validate', agentId, payee, '--value', '6')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(policy),
    })
    expect((await run('agent', 'revoke', agentId)).stdout).toContain('Revoked agent')
  })
})

it('plays the demo', async () => {
  const told: string[] = []
  await play(net, async (_, run) => void told.push(await run()))
  expect(told.join('\n')).toMatch(
    /^paid[\s\S]+PolicyDenied[\s\S]+Forbidden[\s\S]+GrantRevoked.+\n.+holds 0 USDC$/,
  )
})

it("documents the example that the contracts' tests compile and run", () => {
  const example = readFileSync('contracts/test/fixtures/OfficeHoursPolicy.sol', 'utf8')
  expect(readFileSync('docs/policy-contracts.md', 'utf8')).toContain(example)
})
