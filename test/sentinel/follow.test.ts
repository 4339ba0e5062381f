import { createTestClient, http } from 'viem'
import { describe, expect, it } from 'vitest'
import { DAY, HOUR, MINUTE } from '../../client/core/time.js'
import { grantgate } from '../cli/support.js'
import { newDatabase, STORES } from '../engine/support.js'
import { startStockFacilitator, startStrangerMerchant } from '../float/stock.js'
import { newFolder } from '../support/folder.js'
import { SEND } from '../support/http.js'
import { CHAINS, USDC, useLocalnet } from '../support/localnet.js'
import { forwardAll, newSentinelScene, recorder } from './support.js'

const net = useLocalnet()

const PAUSE = ['payment.settled', 'rule.fired', 'grant.paused']
const REFUSAL = { error: { code: -32000, message: 'not today' } }
const LOGS = /eth_getLogs|getSignaturesForAddress/

describe.each(CHAINS)('the sentinel on %s', (name) => {
  const setUp = () => newSentinelScene(net, name)

  it("tells a new grant's life, each thing once", async () => {
    const { start, guarded, pay, owner, chain, payee } = await setUp()
    const { next, types, problems } = await start()
    expect(await types()).toEqual([])
    const agent = await guarded({ budget: 10n * USDC, limits: [{ window: DAY, maxCount: 2 }] })
    const { transaction, head } = await pay(agent, USDC)
    expect(await next()).toMatchObject([
      { type: 'grant.found', sequence: 1, data: { network: chain.network, grant: agent.grant.id } },
      { type: 'payment.settled', data: { amount: '1000000', payee, transaction, head, count: 1 } },
    ])
    await pay(agent, 7n * USDC)
    expect((await next()).map(({ text }) => text).slice(1)).toEqual([
      'used 8 USDC of 10 USDC in the budget',
      'used 2 of 2 payments per day',
    ])
    expect(await types()).toEqual([])
    await owner.pauseAll()
    expect(await next()).toMatchObject([{ type: 'grant.paused', data: { all: true } }])
    await owner.resumeAll()
    expect(await types()).toEqual(['grant.resumed'])
    expect(await types(29 * DAY)).toEqual(['grant.expiring'])
    expect(await types(DAY)).toEqual(['grant.expired'])
    expect([await types(HOUR), await types(), problems]).toEqual([[], [], []])
  })

  it('learns from the past before its first start, and reports none of it', async () => {
    const { start, guarded, pay, owner, stranger } = await setUp()
    const [agent, old, payee] = [await guarded(), await guarded(), await stranger()]
    await pay(agent, 4n * USDC, payee)
    await owner.revoke(old.grant.id)
    const rules = [{ new_payee: true as const }, { payment_over: '3 USDC' }]
    const { next, types } = await start([...rules, { rate: '5 USDC per hour' }])
    expect(await types()).toEqual(['grant.found'])
    await pay(agent, 2n * USDC, payee)
    expect(await next()).toMatchObject([
      { type: 'payment.settled' },
      { data: { rule: 'more than 5 USDC per hour' } },
      { type: 'grant.paused' },
    ])
  })

  it('starts on a node that lacks the past', async () => {
    const { start, guarded, pay, node } = await setUp()
    const agent = await guarded()
    await pay(agent, USDC)
    node.intercept = ({ method }, forward) => (LOGS.test(method) ? { result: [] } : forward())
    const { types, problems } = await start([{ payment_over: '1 USDC' }])
    expect(await types()).toEqual(['grant.found'])
    expect(problems).toEqual([expect.stringContaining('lacks the past')])
    node.intercept = forwardAll
    await pay(agent, 2n * USDC)
    expect(await types()).toEqual(PAUSE)
  })

  it('pauses for each new cause, and not again for an old one', async () => {
    const { start, guarded, pay, owner, stranger, isPaused } = await setUp()
    const [agent, payee] = [await guarded(), await stranger()]
    const { types } = await start([{ new_payee: true }, { payment_over: '2 USDC' }])
    await types()
    await pay(agent, 2n * USDC)
    expect(await types()).toEqual(['payment.settled'])
    await pay(agent, 1n, payee)
    expect([await types(), await isPaused(agent)]).toEqual([PAUSE, true])
    await owner.resume(agent.grant.id)
    await pay(agent, 1n, payee)
    expect(await types()).toEqual(['payment.settled', 'grant.resumed'])
    expect(await isPaused(agent)).toBe(false)
    await pay(agent, 2n * USDC + 1n)
    expect(await types()).toEqual(PAUSE)
    // In the very second of the pause.
    await owner.resume(agent.grant.id)
    await pay(agent, 3n * USDC)
    await types()
    expect(await isPaused(agent)).toBe(true)
  })

  it('counts a rate anew after a resume, without what got in ahead of the pause', async () => {
    const { start, guarded, pay, owner, node, isPaused } = await setUp()
    const agent = await guarded()
    const { types } = await start([{ rate: '1 payment per hour' }])
    await types()
    await pay(agent, 1n)
    await pay(agent, 2n)
    node.intercept = async ({ method }, forward) => {
      if (SEND.test(method)) await pay(agent, 3n)
      return forward()
    }
    expect(await types()).toEqual(['payment.settled', ...PAUSE])
    node.intercept = forwardAll
    await owner.resume(agent.grant.id)
    await pay(agent, 4n)
    expect(await types()).toEqual(['payment.settled', 'payment.settled', 'grant.resumed'])
    expect(await isPaused(agent)).toBe(false)
    await pay(agent, 5n)
    expect(await types()).toEqual(PAUSE)
  })

  it('says when it cannot pause, and owes the pause across a restart', async () => {
    const { start, guarded, pay, node, isPaused } = await setUp()
    const agent = await guarded()
    const rules = [{ payment_over: '1 USDC' }]
    const keyless = await start(rules, { watch: { guardian: undefined } })
    expect(await keyless.types()).toEqual(['grant.found', 'grant.unguarded'])
    await pay(agent, 2n * USDC)
    expect((await keyless.next()).at(-1)?.text).toMatch(/NOT PAUSED.*no guardian key/)
    expect(await keyless.types()).toEqual([])
    await keyless.close()

    const { next, types } = await start(rules)
    node.intercept = ({ method }, forward) => (SEND.test(method) ? REFUSAL : forward())
    expect(await next()).toMatchObject([{ text: expect.stringMatching(/NOT PAUSED.*not today/) }])
    node.intercept = forwardAll
    expect([await types(), await isPaused(agent)]).toEqual([['grant.paused'], true])
  })

  it('judges purchases from the float, and does not count their fill', async () => {
    const { start, guarded, scene, isPaused, payee } = await setUp()
    const agent = await guarded({ float: 5n * USDC })
    const url = await startStrangerMerchant(scene, await startStockFacilitator(scene), USDC)
    const { next, types, problems } = await start([{ rate: '1.5 USDC per hour' }])
    await types()
    await agent.fetch(url)
    expect(await next()).toMatchObject([
      { data: { kind: name === 'evm' ? 'top-up' : 'draw', amount: '5000000' } },
      { data: { kind: 'purchase', amount: '1000000', payee } },
    ])
    expect([await types(2 * MINUTE), await types(20 * MINUTE)]).toEqual([[], []])
    await agent.fetch(url)
    expect([await types(), await isPaused(agent), problems]).toEqual([PAUSE, true, []])
  })

  it('takes no node that lags for a reorganisation or a resume', async () => {
    const { start, guarded, pay, owner, node } = await setUp()
    const agent = await guarded()
    const { types, problems } = await start([{ payment_over: '1 USDC' }])
    const { record, replay } = recorder()
    const lagsUnnoticed = async () => {
      node.intercept = replay
      expect([await types(0), await types(10 * MINUTE)]).toEqual([[], []])
      node.intercept = forwardAll
    }
    await types()
    node.intercept = record
    await types()
    node.intercept = forwardAll
    await pay(agent, 2n * USDC)
    expect(await types(0)).toEqual(PAUSE)
    await lagsUnnoticed()
    await owner.revoke(agent.grant.id)
    expect(await types()).toEqual(['grant.revoked'])
    await lagsUnnoticed()
    expect(problems).toContainEqual(expect.stringContaining('the node is behind'))
    expect(await types()).toEqual([])
  })

  it('waits for logs that come late, and says when it has long been blind', async () => {
    const { start, guarded, pay, node, clock } = await setUp()
    const agent = await guarded()
    const { types } = await start()
    await types()
    await pay(agent, 1n)
    await types()
    await pay(agent, 2n)
    node.intercept = ({ method }, forward) => (LOGS.test(method) ? { result: [] } : forward())
    expect(await types()).toEqual([])
    clock.ms += 120_000
    expect([await types(), await types()]).toEqual([['watch.stalled'], []])
    node.intercept = forwardAll
    expect(await types()).toEqual(['payment.settled', 'watch.recovered'])
    clock.ms += 120_000
    expect(await types(0)).toEqual(['watch.stalled'])
  })

  it.each(STORES)('resumes from its cursor in %s, also beside a twin', async (store) => {
    const { start, guarded, pay, owner } = await setUp()
    const [agent, database] = [await guarded(), await newDatabase(store)]
    const first = await start([], { database })
    await first.types()
    await first.close()
    await pay(agent, 1n)
    await owner.revoke(agent.grant.id)
    if (name === 'solana') await owner.reclaim(agent.grant.id)
    const twins = [await start([], { database }), await start([], { database })]
    const events = (await Promise.all(twins.map(({ next }) => next(0)))).flat()
    expect([...new Map(events.map(({ id, type }) => [id, type])).values()].sort()).toEqual([
      'grant.revoked',
      'payment.settled',
    ])
  })
})

describe('a reorganisation', () => {
  async function setUp(rules: { payment_over: string }[] = [], changes = {}) {
    const scene = await newSentinelScene(net, 'evm')
    const agent = await scene.guarded(changes)
    const sentinel = await scene.start(rules)
    await sentinel.types()
    const anvil = createTestClient({ mode: 'anvil', transport: http(net.evm.url) })
    /** @returns What takes the chain back to now. */
    const fork = async () => {
      const id = await anvil.snapshot()
      return () => anvil.revert({ id })
    }
    const pay = async (amount: bigint, reference?: `0x${string}`) => {
      await scene.local.fund(scene.keys.agent.address, { gas: true })
      const payments = [await agent.payment({ payee: scene.payee, amount, reference })]
      await scene.chain.execute(scene.keys.agent.signer, { type: 'pay', payments })
    }
    return { ...scene, ...sentinel, agent, fork, pay }
  }

  it.each([[[]], [[7n]], [[7n, 8n]], [[7n, 8n, 9n]]])(
    'replaces two payments by %s',
    async (others) => {
      const { pay, next, fork } = await setUp()
      await pay(1n)
      const revert = await fork()
      await pay(2n)
      await pay(3n)
      await next()
      await revert()
      for (const amount of others) await pay(amount)
      expect(await next()).toMatchObject([
        { type: 'payment.reverted', data: { amount: '2' } },
        { type: 'payment.reverted', data: { amount: '3' } },
        ...others.map((amount) => ({ type: 'payment.settled', data: { amount: `${amount}` } })),
      ])
      expect(await next()).toEqual([])
    },
  )

  it('that drops the pause is answered with another', async () => {
    const { pay, types, fork, agent, isPaused } = await setUp([{ payment_over: '1 USDC' }])
    await pay(2n * USDC)
    const revert = await fork()
    expect(await types()).toEqual(PAUSE)
    await revert()
    expect(await types()).toEqual(['pause.reverted', 'grant.paused'])
    expect(await isPaused(agent)).toBe(true)
  })

  it('that moves a payment does not pause again once the owner has resumed', async () => {
    const { pay, types, fork, agent, owner } = await setUp([{ payment_over: '1 USDC' }])
    const [revert, reference] = [await fork(), `0x${'11'.repeat(32)}` as const]
    await pay(2n * USDC, reference)
    await types()
    await owner.resume(agent.grant.id)
    await types()
    await revert()
    expect(await types()).toEqual(['payment.reverted'])
    await pay(2n * USDC, reference)
    expect(await types()).toEqual(['payment.settled'])
    await pay(2n * USDC, reference)
    expect(await types()).toEqual(PAUSE)
  })

  it('undoes a revocation, and a creation', async () => {
    const { types, fork, agent, owner, guarded } = await setUp()
    const revert = await fork()
    await owner.revoke(agent.grant.id)
    await guarded()
    expect((await types()).sort()).toEqual(['grant.found', 'grant.revoked'])
    await revert()
    expect(await types()).toEqual(['revocation.reverted'])
    expect([await types(MINUTE), await types()]).toEqual([['grant.reverted'], []])
  })

  it('removes a purchase from the float, which missing logs do not', async () => {
    const { types, fork, agent, scene, node } = await setUp([], { float: 5n * USDC })
    const url = await startStrangerMerchant(scene, await startStockFacilitator(scene), USDC)
    await agent.fetch(url)
    await types()
    const revert = await fork()
    await agent.fetch(url)
    expect(await types()).toEqual(['payment.settled'])
    node.intercept = ({ method }, forward) => (LOGS.test(method) ? { result: [] } : forward())
    expect(await types(MINUTE)).toEqual([])
    node.intercept = forwardAll
    await revert()
    expect(await types()).toEqual(['payment.reverted'])
  })
})

it('plays its demo on both chains', async () => {
  const { status, stdout } = await grantgate(newFolder(), ['demo', 'sentinel'])
  expect(status).toBe(0)
  expect(stdout.match(/the sentinel paused it/g)).toHaveLength(2)
})
