import type { TransactionInstruction } from '@solana/web3.js'
import Fastify from 'fastify'
import { assert, describe, expect, it, onTestFinished } from 'vitest'
import { Agent, type Policy, type Receipt } from '../../client/index.js'
import { connectSolana } from '../../client/solana/index.js'
import { useLocalnet } from '../support/localnet.js'
import {
  asCheck,
  lamportTransfer,
  MEMO,
  memo,
  NOISE,
  newScene,
  type Scene,
} from './support/index.js'

const net = useLocalnet()

const DATA = 'Program data: '

/** A grant's payments, and what their receipts must say. */
async function newHistory(changes?: Partial<Policy>) {
  const scene = await newScene(net)
  const vault = await scene.newMultisig()
  const agent = await scene.grant(changes)
  const { id } = agent.grant
  const expected: Partial<Receipt>[] = []

  /** One transaction of `count` payments, a second after the last. */
  const pay = async (
    count = 1,
    send: (calls: TransactionInstruction[]) => ReturnType<Scene['send']> = (calls) =>
      scene.send(...calls),
    payee = scene.keys.payee.address,
  ) => {
    await net.clock.advance(1)
    const payments = await Promise.all(
      Array.from({ length: count }, (_, index) =>
        agent.payment({ payee, amount: BigInt(100 + expected.length + index) }),
      ),
    )
    const landed = await send(
      await scene.chain.prepare(scene.keys.agent.address, { type: 'pay', payments }),
    )
    for (const { proof: _, ...facts } of payments) {
      const spent = (expected.at(-1)?.spent ?? 0n) + facts.amount
      const [time, transaction] = [net.clock.now(), landed.signature]
      const kind = payee === scene.keys.agent.address ? 'draw' : 'payment'
      expected.push({ ...facts, kind, time, transaction, spent, count: expected.length + 1 })
    }
    return landed
  }

  /** A payment by CPI, whose receipt is lost from the logs. */
  const payNoisily = async (payee?: string) => {
    const { logs } = await pay(
      1,
      (calls) => scene.send(...calls.map((call) => vault.execute(call, NOISE))),
      payee,
    )
    expect(logs).toContain('Log truncated')
    // All the data that was logged is the noise.
    expect(new Set(logs.filter((line) => line.startsWith(DATA))).size).toBe(1)
  }

  /** Whichever receipt the reader starts after. */
  const expectReceipts = async (chain = scene.chain) => {
    const all = await chain.receipts(id)
    expect(all).toMatchObject(expected)
    for (const after of all) {
      expect(await chain.receipts(id, after), `after ${after.count}`).toEqual(
        all.slice(after.count),
      )
    }
  }
  return { ...scene, agent, id, vault, expected, pay, payNoisily, expectReceipts }
}

describe('are rebuilt from instructions', () => {
  it('when the logs are truncated', async () => {
    const { expectReceipts, pay, payNoisily } = await newHistory()
    await payNoisily()
    await pay()
    await payNoisily()
    await payNoisily()
    await expectReceipts()
  })

  it.each([
    ['with', 1_000n],
    ['without', undefined],
  ])('when a draw %s a float is lost from the logs', async (_, float) => {
    const { expectReceipts, keys, pay, payNoisily } = await newHistory({ payees: 'anyone', float })
    await net.solana.fund(keys.agent.address, { usdc: 0n })
    await payNoisily(keys.agent.address)
    await payNoisily()
    await pay(1, undefined, keys.agent.address)
    await payNoisily(keys.agent.address)
    await expectReceipts()
  })

  it('when the logs end between two payments of one transaction', async () => {
    const { expectReceipts, pay, send, vault } = await newHistory()
    const { logs } = await pay(3, (calls) =>
      send(...calls.map((call, index) => (index === 1 ? vault.execute(call, NOISE) : call))),
    )
    expect(logs).toContain('Log truncated')
    await expectReceipts()
  })

  it('when the accounts come from a lookup table', async () => {
    const { agent, build, expectReceipts, land, lookupTable, pay, payInstruction } =
      await newHistory()
    const { keys } = await payInstruction(agent)
    const table = await lookupTable(keys.map(({ pubkey }) => pubkey))
    await pay(2, async (calls) => {
      const transaction = await build(calls, undefined, [table])
      expect(transaction.message.addressTableLookups).toHaveLength(1)
      return land(transaction)
    })
    await expectReceipts()
  })
})

describe('are not changed by', () => {
  it('a failed transaction that logged a receipt', async () => {
    const { agent, build, expectReceipts, land, pay, payInstruction } = await newHistory()
    await pay()
    const calls = [await payInstruction(agent), await payInstruction(agent, { amount: 0n })]
    const { error, logs } = await land(await build(calls))
    expect(error).toBe('ZeroAmount')
    expect(logs.filter((line) => line.startsWith(DATA))).toHaveLength(1)
    await pay()
    await expectReceipts()
  })

  it('other transactions that name the grant', async () => {
    const { agent, expectReceipts, id, owner, pay, payInstruction, send } = await newHistory()
    await pay()
    await send(lamportTransfer(owner.address, id, 1))
    await send(asCheck(await payInstruction(agent)))
    await pay()
    await owner.pause(id)
    await expectReceipts()
  })

  it("another grant's payment in the same transaction", async () => {
    const { expectReceipts, grant, pay, payInstruction, send } = await newHistory()
    const other = await grant()
    await pay(1, async (calls) => send(await payInstruction(other), ...calls))
    await pay()
    await expectReceipts()
  })

  it('a memo that reads like the logs of a payment', async () => {
    const { chain, expectReceipts, pay, send } = await newHistory()
    const event = (await pay()).logs.find((line) => line.startsWith(DATA))
    const forgery = memo(`\nProgram ${chain.gate} invoke [1]\n${event}`)
    await pay(1, (calls) => send(forgery, ...calls))
    await pay()
    await expectReceipts()
  })
})

interface Listed {
  signature: string
}

interface Landed {
  slot: number
  blockTime: number | null
  transaction: { signatures: string[] }
  meta: { logMessages: string[] | null; innerInstructions: unknown }
}

interface Faults {
  /** Changes the options of a request for a page. */
  query?(options: object): object
  page?(listed: Listed[]): Listed[]
  transaction?(landed: Landed): Landed | null
}

/** The chain as seen through a node with these faults. */
async function through({ query, page, transaction }: Faults) {
  const proxy = Fastify({ forceCloseConnections: true })
  onTestFinished(() => proxy.close())
  proxy.post<{ Body: { method: string; params: object[] } }>('/', async ({ body }) => {
    const paging = body.method === 'getSignaturesForAddress'
    if (paging && query) body.params[1] = query(body.params[1] ?? {})
    const response = await fetch(net.solana.url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    })
    const reply = (await response.json()) as { result: unknown }
    if (paging && page) reply.result = page(reply.result as Listed[])
    if (body.method === 'getTransaction' && transaction && reply.result) {
      reply.result = transaction(reply.result as Landed)
    }
    return reply
  })
  const url = await proxy.listen({ host: '127.0.0.1', port: 0 })
  return connectSolana(url, { gate: net.solana.chain.gate })
}

function withMeta(landed: Landed, meta: Partial<Landed['meta']>): Landed {
  return { ...landed, meta: { ...landed.meta, ...meta } }
}

const NO_LOGS: Faults = { transaction: (landed) => withMeta(landed, { logMessages: null }) }

describe('come out right from a node that', () => {
  it.each<[string, Faults]>([
    ['returns short pages', { query: (options) => ({ ...options, limit: 1 }) }],
    ['keeps no logs', NO_LOGS],
    ['has no block times', { transaction: (landed) => ({ ...landed, blockTime: null }) }],
    [
      "lists one slot's transactions in another order",
      {
        query: (options) => ('before' in options ? { ...options, until: options.before } : options),
        page: (listed) => listed.reverse().map((each) => ({ ...each, slot: 1 })),
        transaction: (landed) => ({ ...landed, slot: 1 }),
      },
    ],
  ])('%s', async (_, faults) => {
    const { expectReceipts, pay } = await newHistory()
    await pay()
    await pay(2)
    await pay()
    await expectReceipts(await through(faults))
  })

  // No program on the localnet logs data of a caller's choosing, so the node stands in for one.
  it("shows another program logging a look-alike of the gate's event", async () => {
    const { expectReceipts, pay } = await newHistory()
    const event = (await pay()).logs.find((line) => line.startsWith(DATA))
    assert(event)
    await pay()
    await pay()
    const forgery = [`Program ${MEMO} invoke [1]`, event, `Program ${MEMO} success`]
    const transaction = (landed: Landed) =>
      withMeta(landed, { logMessages: [...forgery, ...(landed.meta.logMessages ?? [])] })
    await expectReceipts(await through({ transaction }))
  })

  it('keeps no logs, also for the relayer that sent the payment', async () => {
    const { agent, chain, id, keys, pay, request } = await newHistory()
    await pay()
    const logless = await through(NO_LOGS)
    const receipt = await new Agent(logless, keys.agent.signer, agent.grant).pay(
      request(),
      logless.relayer(net.solana.keys.facilitator.signer),
    )
    expect([receipt]).toEqual((await chain.receipts(id)).slice(1))
  })

  it('has pruned only what comes before `after`', async () => {
    const { chain, expected, id, pay } = await newHistory()
    await pay()
    await pay()
    const after = await chain.grant(id)
    const { signature: newest } = await pay()
    const page = (listed: Listed[]) => listed.filter(({ signature }) => signature === newest)
    expect(await (await through({ page })).receipts(id, after)).toMatchObject(expected.slice(2))
  })

  it('lists, but lacks, the transactions up to `after`', async () => {
    const { chain, expected, id, pay } = await newHistory()
    await pay()
    await pay()
    const [, after] = await chain.receipts(id)
    const { signature: newest } = await pay()
    const forgetful = await through({
      transaction: (landed) => (landed.transaction.signatures[0] === newest ? landed : null),
    })
    expect(await forgetful.receipts(id, after)).toMatchObject(expected.slice(2))
    await expect(forgetful.receipts(id)).rejects.toThrow('lacks a transaction')
  })
})

describe('are an error, never wrong, from a node that', () => {
  const MISMATCH = "does not add up to the grant's head"

  it.each<[string, (lost: string) => Faults, string]>([
    [
      'lacks a transaction that it lists',
      (lost) => ({
        transaction: (landed) => (landed.transaction.signatures[0] === lost ? null : landed),
      }),
      'lacks a transaction',
    ],
    [
      'leaves a transaction out',
      (lost) => ({ page: (listed) => listed.filter(({ signature }) => signature !== lost) }),
      MISMATCH,
    ],
    [
      'keeps no inner instructions',
      () => ({ transaction: (landed) => withMeta(landed, { innerInstructions: null }) }),
      MISMATCH,
    ],
    [
      'has the wrong time for a payment without logs',
      () => ({ transaction: (landed) => ({ ...landed, blockTime: 1 }) }),
      MISMATCH,
    ],
    ['returns the same page for ever', () => ({ query: () => ({ limit: 1 }) }), 'repeats'],
  ])('%s', async (_, faults, cause) => {
    const { expected, id, owner, pay, payNoisily } = await newHistory()
    await pay()
    await pay()
    const second = await net.solana.chain.grant(id)
    await payNoisily()
    await pay()
    await owner.pause(id)
    const chain = await through(faults(expected[2]?.transaction ?? ''))
    for (const after of [undefined, second]) {
      await expect(chain.receipts(id, after)).rejects.toMatchObject({
        code: 'unreachable',
        message: expect.stringContaining(cause),
      })
    }
  })
})
