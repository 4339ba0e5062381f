import { createTestClient, type Hex, http } from 'viem'
import { describe, expect, it } from 'vitest'
import { DeniedError, InputError, Owner, UnreachableError } from '../../client/index.js'
import { sentBy } from '../support/evm.js'
import { proxyNode } from '../support/http.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown, times } from '../support/scene.js'

const net = useLocalnet()

describe('receipts through a node that limits log ranges', () => {
  async function limitedTo(blocks: number) {
    const { grant, pay, reconnect } = await newScene(net.evm)
    const agent = await grant()
    const cheats = createTestClient({ mode: 'anvil', transport: http(net.evm.url) })
    const given = []
    // Neighbouring blocks and gaps, so that receipts fall on both edges of a page.
    for (const gap of [0, 0, 0, 0, 1, 9, 25]) {
      given.push(await pay(agent, USDC))
      if (gap > 0) await cheats.mine({ blocks: gap })
    }
    const url = await proxyNode(net.evm.url, ({ method, params }, forward) => {
      if (method !== 'eth_getLogs') return forward()
      const { fromBlock, toBlock } = params[0] as Record<'fromBlock' | 'toBlock', Hex>
      return Number(toBlock) - Number(fromBlock) < blocks
        ? forward()
        : { error: { code: -32005, message: 'block range too wide' } }
    })
    return { given, id: agent.grant.id, chain: await reconnect(url) }
  }

  it('are complete', async () => {
    const { chain, id, given } = await limitedTo(4)
    expect(await chain.receipts(id)).toEqual(given)
    expect(await chain.receipts(id, given[4])).toEqual(given.slice(5))
  })

  it("fail in the node's words if it serves no range at all", async () => {
    const { chain, id } = await limitedTo(0)
    const { message } = await thrown(UnreachableError, chain.receipts(id))
    expect(message).toContain('block range too wide')
  })
})

it("receipts have their block's time from a node whose logs lack it", async () => {
  const { grant, payee, reconnect } = await newScene(net.evm)
  const agent = await grant()
  const chain = await reconnect(
    await proxyNode(net.evm.url, async (_, forward) =>
      JSON.parse(JSON.stringify(await forward()), (key, value) =>
        key === 'blockTimestamp' ? undefined : value,
      ),
    ),
  )
  const relayer = chain.relayer(net.evm.keys.facilitator.signer)
  const start = net.clock.now()

  const first = await agent.pay({ payee, amount: USDC }, relayer)
  await net.clock.advance(7)
  const second = await agent.pay({ payee, amount: USDC }, relayer)

  expect([first.time, second.time]).toEqual([start, start + 7])
  expect(await chain.receipts(agent.grant.id)).toEqual([first, second])
})

describe('eth_sendRawTransaction', () => {
  it.each([
    ['is lost', 'drop'],
    ['is an error', { error: { code: -32000, message: 'already known' } }],
  ] as const)('whose reply %s after the node took it makes one transaction', async (_, reply) => {
    const { keys, policy, reconnect, funds } = await newScene(net.evm)
    const url = await proxyNode(net.evm.url, async ({ method }, forward) => {
      const real = await forward()
      return method === 'eth_sendRawTransaction' ? reply : real
    })

    await new Owner(await reconnect(url), keys.owner.signer).create(await policy())

    expect(await sentBy(net.evm, keys.owner.address)).toBe(1)
    expect((await funds()).approval).toBe(50n * USDC)
  })

  it('that the node refuses leaves no gap in the nonces', async () => {
    const { keys, reconnect } = await newScene(net.evm)
    let sends = 0
    const url = await proxyNode(net.evm.url, ({ method }, forward) =>
      method === 'eth_sendRawTransaction' && ++sends === 1
        ? { error: { code: -32000, message: 'txpool is full' } }
        : forward(),
    )
    const owner = new Owner(await reconnect(url), keys.owner.signer)

    expect((await thrown(UnreachableError, owner.pauseAll())).message).toContain('txpool is full')
    await owner.pauseAll()
    expect(await sentBy(net.evm, owner.address)).toBe(1)
  })

  it('of a payment that a revocation overtakes ends in the denial', async () => {
    const { owner, grant, payee, reconnect } = await newScene(net.evm)
    const agent = await grant()
    const url = await proxyNode(net.evm.url, async ({ method }, forward) => {
      if (method === 'eth_sendRawTransaction') await owner.revoke(agent.grant.id)
      return forward()
    })
    const relayer = (await reconnect(url)).relayer(net.evm.keys.facilitator.signer)

    const { denial } = await thrown(DeniedError, agent.pay({ payee, amount: USDC }, relayer))
    expect(denial.reason).toBe('GrantRevoked')
  })
})

describe('a batch', () => {
  it('settles up to 32 payments in one transaction', async () => {
    const { grant, sign, relayer, earned } = await newScene(net.evm)
    const agent = await grant()
    const payloads = await times(33, async () => (await sign(agent, USDC)).payload)
    await thrown(InputError, relayer.submit(payloads))

    const submissions = await relayer.submit(payloads.slice(1))

    expect(new Set(submissions.map(({ transaction }) => transaction)).size).toBe(1)
    expect(await submissions.at(-1)?.receipt()).toMatchObject({ count: 32 })
    expect(await earned()).toBe(32n * USDC)
  })

  it('gives one receipt for a payment that it holds twice', async () => {
    const { grant, sign, relayer } = await newScene(net.evm)
    const { payload } = await sign(await grant(), USDC)

    const submissions = await relayer.submit([payload, payload])

    const results = await Promise.allSettled(submissions.map(({ receipt }) => receipt()))
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected'])
  })
})

describe("a grant's nonces", () => {
  const wordOf = (nonce: unknown) => BigInt(String(nonce)) >> 8n

  it('fill one word of the bitmap, then move to another', async () => {
    const { grant, sign } = await newScene(net.evm)
    const agent = await grant()
    const nonces = []
    while (nonces.length < 258) nonces.push((await sign(agent, 1n)).payload.nonce)

    const [first, second] = [wordOf(nonces[0]), wordOf(nonces[256])]
    expect(nonces.map(wordOf)).toEqual([...Array(256).fill(first), second, second])
    expect(new Set(nonces).size).toBe(258)
  })

  it('do not collide between processes', async () => {
    const { keys, grant, payee, settle, reconnect, earned } = await newScene(net.evm)
    const agent = await grant()

    for (const chain of [await reconnect(), await reconnect()]) {
      const payment = await agent.payment({ payee, amount: 1n })
      await settle((await chain.signPayment(keys.agent.signer, payment)).payload)
    }
    expect(await earned()).toBe(2n)
  })

  it('let only one of a payment and its replacement settle', async () => {
    const { grant, payee, sign, settle } = await newScene(net.evm)
    const agent = await grant()
    const replaces = await sign(agent, 1n)

    await settle((await sign(agent, 2n, payee, { replaces })).payload)
    await expect(settle(replaces.payload)).rejects.toMatchObject({ reason: 'AlreadySettled' })
  })
})
