import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { concatHex, createTestClient, http, zeroHash } from 'viem'
import { describe, expect, it } from 'vitest'
import { formatCheckpoint, questionsOf } from '../../client/audit/index.js'
import { formatStatement } from '../../client/audit/statement/format.js'
import { takeCheckpoint } from '../../client/checkpoint/checkpoint.js'
import { DAY } from '../../client/core/time.js'
import { FACTORY, FIRST_GATE, GATE } from '../../client/evm/addresses.js'
import { connectAgentRegistry } from '../../client/evm/agent-registry.js'
import { connectEvm } from '../../client/evm/index.js'
import { EvmNode } from '../../client/evm/node.js'
import { Sender } from '../../client/evm/sender.js'
import { formatGrantFile, InputError, UnreachableError } from '../../client/index.js'
import { statementAsOf } from '../../client/statement/as-of.js'
import { exportStatement } from '../../client/statement/export.js'
import { grantgate } from '../cli/support.js'
import { startStrangerMerchant } from '../float/stock.js'
import { newFolder } from '../support/folder.js'
import { proxyNode } from '../support/http.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown } from '../support/scene.js'
import { newValidationScene } from '../support/validation.js'
import { audit, unnoticedEdits } from './support.js'

const net = useLocalnet()

const REFUSAL = { error: { code: -32602, message: 'query exceeds a limit' } }

function checkpointFor({ local, chain }, statement, asOf?) {
  const options = { rpc: local.url, finalityBlocks: 0 }
  return takeCheckpoint(
    questionsOf(formatStatement(statement)),
    { [chain.network]: options },
    { asOf },
  )
}

/** Payments, purchases from the float, and a revocation. */
async function floatStory(name) {
  const scene = await newScene(net[name])
  const agent = await scene.grant({ float: 3n * USDC }, { facilitator: net.facilitatorUrl })
  const shop = await startStrangerMerchant(scene, net.facilitatorUrl, 2n * USDC)
  for (let round = 0; round < 2; round++) {
    await scene.pay(agent, USDC)
    await net.clock.advance(60)
    expect((await agent.fetch(shop)).status).toBe(200)
  }
  await net.clock.advance(60)
  const revokedIn = await scene.owner.revoke(agent.grant.id)
  return { ...scene, file: agent.grant, revokedIn }
}

describe.each(CHAINS)('a statement from %s', (name) => {
  it('lists purchases apart, and only who revoked can be changed unnoticed', async () => {
    const story = await floatStory(name)
    const statement = await exportStatement(story.chain, story.file)
    const fill = name === 'evm' ? 'top-up' : 'draw'
    expect(statement.receipts.map(({ kind }) => kind)).toEqual(
      ['payment', fill, 'payment', fill, name === 'evm' ? 'sweep' : []].flat(),
    )
    expect(statement.purchases).toMatchObject(
      Array(2).fill({ payee: story.payee, amount: 2n * USDC }),
    )
    expect(statement.revocation).toEqual({
      time: net.clock.now(),
      by: story.keys.owner.address,
      transaction: story.revokedIn,
    })
    const checkpoint = await checkpointFor(story, statement)
    expect(await audit(statement, checkpoint)).toMatchObject({
      verdict: 'passed',
      transactions: { status: 'passed' },
      purchases: {
        status: 'unchecked',
        detail: expect.stringMatching(/2 of 2 .* nothing proves the list complete/),
      },
      revoker: { status: 'unchecked' },
    })
    const { unnoticed } = await unnoticedEdits(formatStatement(statement), checkpoint)
    expect(unnoticed).toEqual(['.revocation.transaction'])
  })

  it("has the attestations relied on, and only the registry's part can be changed unnoticed", async () => {
    const scene = await newValidationScene(net[name])
    const { attestor, payee, validation, subject } = scene
    await attestor.respond(subject, { expiresAt: net.clock.now() + DAY })
    const reputation = { rater: attestor.address, minTier: 1, unrated: validation }
    const limits = [{ window: DAY, maxAmount: 9n * USDC, maxCount: 9 }]
    const agent = await scene.grant({
      reputation,
      limits,
      payees: [payee],
      guardian: scene.requester.address,
    })
    for (const amount of [1n, 2n]) await scene.pay(agent, amount)
    await attestor.revoke(subject, 'Lapsed')

    const statement = await exportStatement(scene.chain, agent.grant)
    expect(statement.attestations).toMatchObject([
      { subject: payee, attestor: attestor.address, standing: 'revoked' },
    ])
    const checkpoint = await checkpointFor(scene, statement)
    const enforced = {
      status: 'unchecked',
      detail: expect.stringContaining('enforced by the gate, not rechecked'),
    }
    expect(await audit(statement, checkpoint)).toMatchObject({
      verdict: 'passed',
      validation: enforced,
      reputation: enforced,
      attestations: { status: 'unchecked' },
    })
    expect((await unnoticedEdits(formatStatement(statement), checkpoint)).unnoticed).toEqual(
      ['claimHash', 'claimUriHash', 'expiresAt', 'issuedAt', 'standing'].map(
        (field) => `.attestations[].${field}`,
      ),
    )
  })

  it('passes as of a checkpoint, however the grant went on', async () => {
    const scene = await newScene(net[name])
    const { chain } = scene
    const agent = await scene.grant({ float: 3n * USDC }, { facilitator: net.facilitatorUrl })
    const shop = await startStrangerMerchant(scene, net.facilitatorUrl, 2n * USDC)
    await agent.fetch(shop)
    const then = await exportStatement(chain, agent.grant)
    const asOf = await checkpointFor(scene, { ...then, receipts: [], purchases: [] })
    await scene.pay(agent, USDC)
    await net.clock.advance(60)
    await agent.fetch(shop)
    await scene.owner.revoke(agent.grant.id)

    const statement = await exportStatement(chain, agent.grant, { asOf })
    expect(statement).toEqual(then)
    expect(await audit(statement, asOf)).toMatchObject({
      verdict: 'unchecked',
      chain: { status: 'passed' },
    })
    const whole = await exportStatement(chain, agent.grant)
    for (const asked of [statement, whole]) {
      const completed = await checkpointFor(scene, asked, asOf)
      expect(completed.chains[0].grants).toEqual(asOf.chains[0].grants)
      expect(
        completed.chains[0].transactions.filter(({ record }) => record?.time > asOf.chains[0].time),
      ).toEqual([])
    }
    expect(await audit(statement, await checkpointFor(scene, statement, asOf))).toMatchObject({
      verdict: 'passed',
      transactions: { status: 'passed' },
    })

    const [facts] = asOf.chains
    const ahead = { chains: [{ ...facts, block: 2 ** 40 }] }
    await thrown(UnreachableError, checkpointFor(scene, statement, ahead))
    await thrown(InputError, checkpointFor(scene, statement, { chains: [] }))
    await thrown(
      InputError,
      checkpointFor(scene, statement, { chains: [{ ...facts, gates: ['x'] }] }),
    )
    await thrown(InputError, exportStatement(chain, agent.grant, { asOf: { chains: [] } }))
    const newer = await checkpointFor(scene, whole)
    expect(() => statementAsOf(then, newer)).toThrow('the statement only 1')
  })

  it('is made from an id alone, with no receipts or after the end, and fails once it is stale', async () => {
    const scene = await newScene(net[name])
    const agent = await scene.grant({ payees: [scene.payee], end: net.clock.now() + 600 })
    const empty = await exportStatement(scene.chain, agent.grant.id)
    expect(empty).toMatchObject({ payees: 'undisclosed', receipts: [] })
    expect((await audit(empty, await checkpointFor(scene, empty))).verdict).toBe('passed')

    await scene.pay(agent, USDC)
    await net.clock.advance(600)
    const expired = await exportStatement(scene.chain, agent.grant.id)
    const checkpoint = await checkpointFor(scene, expired)
    expect((await audit(expired, checkpoint)).verdict).toBe('passed')
    expect((await audit(empty, checkpoint)).failures).toContain('receipt 1 is missing')
  })
})

it('a reclaimed grant has the same statement, from its file', async () => {
  const story = await floatStory('solana')
  const { chain, file, keys } = story
  const before = await exportStatement(chain, file)
  await chain.execute(keys.owner.signer, { type: 'reclaim', grant: file.id })
  const statement = await exportStatement(chain, file)
  expect(statement).toEqual(before)
  expect((await audit(statement, await checkpointFor(story, statement))).verdict).toBe('passed')
  expect((await thrown(InputError, exportStatement(chain, file.id))).message).toContain(
    'grant file',
  )
})

it("an agent's revocation is that of each grant that was not revoked before", async () => {
  const scene = await newScene(net.evm)
  const { chain, keys } = scene
  const [earlier, agent] = [await scene.grant(), await scene.grant({ float: USDC })]
  await scene.pay(agent, USDC, agent.grant.id)
  const own = await scene.owner.revoke(earlier.grant.id)
  await net.clock.advance(60)
  const registry = await connectAgentRegistry(net.evm.url, keys.owner.signer)
  const agentId = registry.generateAgentId({ name: 'bot' })
  await registry.registerAgent({ agentId, key: keys.agent.address, policies: [] })
  const wholesale = await registry.revokeAgent(agentId)

  for (const [{ grant }, transaction] of [
    [earlier, own],
    [agent, wholesale],
  ]) {
    const statement = await exportStatement(chain, grant.id)
    expect(statement.revocation).toMatchObject({ by: keys.owner.address, transaction })
    expect((await audit(statement, await checkpointFor(scene, statement))).verdict).toBe('passed')
  }
})

it('a grant on the first gate has a statement, which names that gate', async () => {
  const initCode = readFileSync('test/policies/first-gate.hex', 'utf8').trim()
  const data = concatHex([zeroHash, initCode])
  await new Sender(new EvmNode(net.evm.url), 31_337).send(net.evm.keys.owner.signer, {
    to: FACTORY,
    data,
  })
  const scene = await newScene({
    ...net.evm,
    chain: await connectEvm(net.evm.url, { gate: FIRST_GATE }),
  })
  const agent = await scene.grant({ float: USDC })
  await scene.pay(agent, USDC)
  await scene.pay(agent, USDC, agent.grant.id)
  await scene.owner.revoke(agent.grant.id)

  const chain = await connectEvm(net.evm.url)
  const statement = await exportStatement(chain, agent.grant.id)
  expect(await exportStatement(chain, agent.grant)).toEqual(statement)
  expect(statement.gate).toBe(FIRST_GATE)
  expect(statement.receipts.map(({ kind }) => kind)).toEqual(['payment', 'top-up', 'sweep'])
  const checkpoint = await checkpointFor(scene, statement)
  expect(await audit(statement, checkpoint)).toMatchObject({
    verdict: 'passed',
    transactions: { status: 'passed' },
  })
  expect((await audit({ ...statement, gate: GATE }, checkpoint)).failures).toContain(
    'is on the gate',
  )
})

describe('a limited node', () => {
  const behind = async (scene, method, intercept) =>
    scene.reconnect(
      await proxyNode(scene.local.url, (call, forward) =>
        call.method === method ? intercept(call.params, forward) : forward(),
      ),
    )
  const span = ([{ fromBlock, toBlock }]) => Number(toBlock) - Number(fromBlock) + 1

  it('on EVM gives the same statement, whichever way it limits logs', async () => {
    const story = await floatStory('evm')
    const whole = await exportStatement(story.chain, story.file)
    const ranges = (params, forward) => (span(params) > 2 ? REFUSAL : forward())
    // The revocation and its sweep share a block, which is then too much by itself.
    const results = async (_, forward) => {
      const reply = await forward()
      return reply.result.length > 1 ? REFUSAL : reply
    }
    const silently = async (_, forward) => ({ result: (await forward()).result.slice(0, 3) })
    for (const limit of [ranges, results, silently]) {
      const progress = []
      const chain = await behind(story, 'eth_getLogs', limit)
      expect(
        await exportStatement(chain, story.file, { onProgress: (step) => progress.push(step) }),
      ).toEqual(whole)
      expect(progress.length).toBeGreaterThan(2)
      expect(progress).toContainEqual({ reading: 'receipts', found: 5, total: 5 })
      expect(progress.at(-1)).toEqual({ reading: 'purchases', found: 2 })
    }
  })

  it('on EVM is asked for wide ranges again after a dense stretch', async () => {
    const scene = await newScene(net.evm)
    const agent = await scene.grant()
    await scene.pay(agent, 1n)
    await createTestClient({ mode: 'anvil', transport: http(net.evm.url) }).mine({
      blocks: 200,
      interval: 0,
    })
    for (let paid = 0; paid < 3; paid++) await scene.pay(agent, 1n)
    let requests = 0
    const chain = await behind(scene, 'eth_getLogs', async (_, forward) => {
      requests++
      const reply = await forward()
      return reply.result.length > 1 ? REFUSAL : reply
    })
    expect((await exportStatement(chain, agent.grant)).receipts).toHaveLength(4)
    expect(requests).toBeLessThan(60)
  })

  it('on Solana gives the same statement in pages of two', async () => {
    const story = await floatStory('solana')
    const chain = await behind(story, 'getSignaturesForAddress', async (_, forward) => ({
      result: (await forward()).result.slice(0, 2),
    }))
    expect(await exportStatement(chain, story.file)).toEqual(
      await exportStatement(story.chain, story.file),
    )
  })

  it.each([
    ['evm', 'eth_getLogs', 'transactionHash'],
    ['solana', 'getSignaturesForAddress', 'signature'],
  ])(
    'on %s gives no statement if it lacks a receipt or the revocation',
    async (name, method, field) => {
      const scene = await newScene(net[name])
      const agent = await scene.grant()
      const [first] = [await scene.pay(agent, 1n), await scene.pay(agent, 2n)]
      for (const lost of [first.transaction, await scene.owner.revoke(agent.grant.id)]) {
        const chain = await scene.reconnect(
          await proxyNode(scene.local.url, async (call, forward) => {
            if (call.method === 'eth_getBlockReceipts') return REFUSAL
            const reply = await forward()
            return call.method === method
              ? { result: reply.result.filter((item) => item[field] !== lost) }
              : reply
          }),
        )
        expect(
          (await thrown(UnreachableError, exportStatement(chain, agent.grant))).message,
        ).toContain('pruned')
      }
    },
  )
})

it('`grantgate statement` exports with progress, converts offline, and overwrites nothing', async () => {
  const scene = await newScene(net.evm)
  const agent = await scene.grant()
  await scene.pay(agent, 4_020_000n)
  const folder = newFolder()
  const run = (...args) => grantgate(folder, ['statement', ...args])
  writeFileSync(join(folder, 'grant.json'), formatGrantFile(agent.grant))

  const statement = await exportStatement(scene.chain, agent.grant)
  expect(await run('grant.json', '--rpc', net.evm.url)).toMatchObject({
    status: 0,
    stdout: formatStatement(statement),
    stderr: expect.stringContaining('Reading receipts: 1 of 1\n'),
  })
  writeFileSync(
    join(folder, 'checkpoint.json'),
    formatCheckpoint(await checkpointFor(scene, statement)),
  )
  await scene.pay(agent, 1n)
  const node = ['--as-of', 'checkpoint.json', '--rpc', net.evm.url]
  expect((await run('grant.json', ...node)).stdout).toBe(formatStatement(statement))
  expect((await grantgate(folder, ['checkpoint', 'grant.json', ...node])).stdout).toContain(
    '"count": 1,',
  )
  writeFileSync(
    join(folder, 'forged.json'),
    formatStatement({ ...statement, token: { symbol: 'USDC', decimals: 9 } }),
  )
  const convert = () =>
    run('forged.json', '--checkpoint', 'checkpoint.json', '--out', 'report.html')
  expect(await convert()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('failed: decimals'),
  })
  expect(readFileSync(join(folder, 'report.html'), 'utf8')).toMatch(
    /<h2>Failed<\/h2>.*<dd>4.02 USDC/s,
  )
  expect(await convert()).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('already exists'),
  })
})
