import { createTestClient, http } from 'viem'
import { describe, expect, it } from 'vitest'
import { formatCheckpoint, parseCheckpoint, questionsOf, verify } from '../../client/audit/index.js'
import { formatStatement } from '../../client/audit/statement/format.js'
import { randomHex } from '../../client/core/bytes.js'
import { InputError, takeCheckpoint, UnreachableError } from '../../client/index.js'
import { exportStatement } from '../../client/statement/export.js'
import { deployFixture } from '../support/evm.js'
import { proxyNode } from '../support/http.js'
import { CHAINS, newKey, USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

async function ask(name: 'evm' | 'solana', questions: object, options: object = {}) {
  const { chain, url } = net[name]
  const nodes = { [chain.network]: { rpc: url, finalityBlocks: 0, ...options } }
  const checkpoint = await takeCheckpoint([{ network: chain.network, ...questions }], nodes)
  expect(parseCheckpoint(formatCheckpoint(checkpoint))).toEqual(checkpoint)
  return checkpoint.chains[0]
}

describe.each(CHAINS)('a checkpoint of %s', (name) => {
  it("gives a grant's state, a token's decimals and what a transaction did", async () => {
    const { chain, grant, pay, owner, keys, payee, local } = await newScene(net[name])
    const agent = await grant()
    const { id } = agent.grant
    const { transaction, count, spent, head, ...entry } = await pay(agent, 3n * USDC)
    await owner.revoke(id)
    const { termsHash, revokedAt } = await chain.grant(id)
    const token = local.usdc.address

    const facts = await ask(name, {
      grants: [id, id, payee],
      tokens: [token, payee],
      transactions: [transaction, 'no transaction'],
    })
    expect(facts).toMatchObject({ gates: [chain.gate], time: await chain.now() })
    expect(facts.grants).toEqual([
      { id, gate: chain.gate, state: { termsHash, count, spent, head, revokedAt } },
      { id: payee, state: null },
    ])
    expect(facts.tokens).toEqual([
      { address: token, decimals: 6 },
      { address: payee, decimals: null },
    ])
    const transfers = [{ token, from: keys.owner.address, to: payee, amount: 3n * USDC }]
    expect(facts.transactions).toEqual([
      { id: transaction, record: { time: entry.time, receipts: [entry], transfers } },
      { id: 'no transaction', record: null },
    ])
  })

  it('gives anchored roots and the roots of trust bundles, past one page of accounts', async () => {
    const { chain } = net[name]
    const { signer, address: publisher } = await newKey(net[name], { gas: true })
    const roots = Array.from({ length: 101 }, () => randomHex(32))
    const anchored = await chain.anchors.anchor(signer, roots[100])
    const published = { digest: randomHex(32), sequence: 7, expiresAt: (await chain.now()) + 60 }
    await chain.anchors.publishBundle(signer, { bundleId: 'fleet', ...published })

    const bundleRoots = ['fleet', 'other'].map((bundleId) => ({ publisher, bundleId }))
    const facts = await ask(name, { roots, bundleRoots })
    expect(facts.roots.map((root) => root.anchored)).toEqual([...Array(100).fill(null), anchored])
    expect(facts.bundleRoots.map(({ current }) => current)).toEqual([
      { ...published, revoked: false },
      null,
    ])
  })

  it('turns to a fallback node, and refuses a node of another network', async () => {
    const { chain, url } = net[name]
    const dead = await proxyNode(url, () => 'drop')
    expect((await ask(name, {}, { rpc: [dead, url] })).network).toBe(chain.network)

    const network = name === 'evm' ? 'eip155:1' : `solana:${'1'.repeat(32)}`
    const wrong = takeCheckpoint([{ network }], { [network]: { rpc: url } })
    expect((await thrown(InputError, wrong)).message).toContain(`serves ${chain.network}`)
  })

  it("never takes a node's failure for an absent fact", async () => {
    const { url, usdc } = net[name]
    const rpc = await proxyNode(url, ({ params }, forward) =>
      JSON.stringify(params).toLowerCase().includes(usdc.address.toLowerCase())
        ? { error: { code: -32000, message: 'missing trie node' } }
        : forward(),
    )
    await thrown(UnreachableError, ask(name, { tokens: [usdc.address] }, { rpc }))
  })
})

describe('finality', () => {
  it('leaves out what an EVM chain could still take back', async () => {
    const { grant, pay } = await newScene(net.evm)
    const agent = await grant()
    const cheats = createTestClient({ mode: 'anvil', transport: http(net.evm.url) })
    await cheats.mine({ blocks: 70 })
    const { transaction } = await pay(agent, USDC)
    const seen = async (finalityBlocks?: number) => {
      const questions = { grants: [agent.grant.id], transactions: [transaction] }
      const facts = await ask('evm', questions, { finalityBlocks })
      return [facts.grants[0].state?.count, facts.transactions[0].record !== null]
    }
    expect([await seen(0), await seen(1), await seen()]).toEqual([
      [1, true],
      [0, false],
      [0, false],
    ])
    await cheats.mine({ blocks: 64 })
    expect(await seen()).toEqual([1, true])
  })

  it('asks a Solana node only for what is finalized', async () => {
    const { grant, pay } = await newScene(net.solana)
    const agent = await grant()
    const { transaction } = await pay(agent, USDC)
    const asked = new Set<string>()
    const rpc = await proxyNode(net.solana.url, ({ method, params }, forward) => {
      asked.add(`${method} ${(params[1] as { commitment?: string })?.commitment}`)
      return forward()
    })
    await ask('solana', { grants: [agent.grant.id], transactions: [transaction] }, { rpc })
    expect([...asked].slice(1)).toEqual([
      'getMultipleAccounts finalized',
      'getTransaction finalized',
    ])
  })
})

it('names the Solana programs that are not final, and so does a report that rests on them', async () => {
  const { chain, grant } = await newScene(net.solana)
  const statement = formatStatement(await exportStatement(chain, (await grant()).grant))
  const judge = async (rpc: string) => {
    const questions = { ...questionsOf(statement)[0], roots: [randomHex(32)] }
    const facts = await ask('solana', questions, { rpc })
    const { checks } = await verify(statement, { checkpoint: { chains: [facts] } })
    return [facts.upgradeable, checks.find(({ name }) => name === 'programs')?.detail]
  }
  expect(await judge(net.solana.url)).toEqual([[], undefined])

  const withAuthority = await proxyNode(net.solana.url, async ({ method }, forward) => {
    const reply = await forward()
    for (const account of method === 'getMultipleAccounts' ? reply.result.value : []) {
      if (!account?.owner.startsWith('BPFLoaderUpgradeab') || account.executable) continue
      // After its kind and slot, a program's data account holds the optional upgrade authority.
      account.data[0] = Buffer.from(account.data[0], 'base64').fill(1, 12, 45).toString('base64')
    }
    return reply
  })
  expect(await judge(withAuthority)).toEqual([
    [chain.gate, chain.anchors.address],
    expect.stringContaining(`upgrade ${chain.gate}`),
  ])
})

it('resolves an ERC-8004 identity to its wallet', async () => {
  const { address: registry, send } = await deployFixture(net.evm, 'IdentityRegistry', [])
  const { address } = await newKey(net.evm)
  await send('setAgentWallet', [4217n, address])
  const identities = [
    { registry: registry.toLowerCase(), agentId: '4217' },
    { registry, agentId: '1' },
    { registry: address, agentId: '4217' },
  ]
  const facts = await ask('evm', { identities })
  expect(facts.identities.map(({ wallet }) => wallet)).toEqual([address, null, null])
  expect(facts.identities[0].registry).toBe(registry)
})

it('refuses a checkpoint that answers one question twice, or is of a later version', async () => {
  const facts = await ask('evm', { roots: [randomHex(32)] })
  const twice = { ...facts, roots: [...facts.roots, ...facts.roots] }
  expect(() => parseCheckpoint(formatCheckpoint({ chains: [twice] }))).toThrow(
    'chains.0.roots: an entry is repeated',
  )
  const later = formatCheckpoint({ chains: [facts] }).replace('"version": 1', '"version": 2')
  expect(() => parseCheckpoint(later)).toThrow('reads only version 1')
})
