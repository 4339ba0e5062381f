import { createTestClient, type Hex, http, parseGwei, parseTransaction } from 'viem'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { connect } from '../../client/connect.js'
import { EvmNode } from '../../client/evm/node.js'
import { Sender } from '../../client/evm/sender.js'
import { sentBy } from '../support/evm.js'
import { proxyNode, type RpcReply, SEND, signal } from '../support/http.js'
import { useLocalnet } from '../support/localnet.js'
import { times } from '../support/scene.js'
import { answer, newStage, PRICE, STORES, settle } from './support.js'

const net = useLocalnet()

const anvil = () => createTestClient({ mode: 'anvil', transport: http(net.evm.url) })

async function interceptingSends(
  intercept: (bytes: Hex, forward: () => Promise<RpcReply>) => RpcReply | Promise<RpcReply>,
) {
  const url = await proxyNode(net.evm.url, ({ method, params }, forward) =>
    SEND.test(method) ? intercept(params[0] as Hex, forward) : forward(),
  )
  return connect('evm', url)
}

function eventually(check: () => Promise<unknown>): Promise<unknown> {
  return vi.waitFor(check, 30_000)
}

describe.each(STORES)('with %s, on EVM, the engine', (store) => {
  it('replaces a stuck transaction at a higher fee', async () => {
    const { open, payment, earned } = await newStage(net.evm, store)
    const offers = new Set<bigint | undefined>()
    const chain = await interceptingSends((bytes, forward) =>
      offers.add(parseTransaction(bytes).maxFeePerGas).size > 1 ? forward() : 'drop',
    )

    await settle(await open({ chain, replaceAfterMs: 0 }), await payment())

    const [first = 0n, second = 0n] = offers
    expect(second * 10n).toBeGreaterThan(first * 11n)
    expect(await earned()).toBe(PRICE)
  })

  it('fills a nonce that a deep reorganization has opened again', async () => {
    const { feePayer, open, payment } = await newStage(net.evm, store)
    const engine = await open({ replaceAfterMs: 0 })
    const id = await anvil().snapshot()
    await settle(engine, await payment())
    await anvil().revert({ id })

    expect(await answer(settle(engine, await payment()))).toBe('ok')
    expect(await sentBy(net.evm, feePayer.address)).toBe(2)
  })
})

describe('on EVM, the engine', () => {
  it('batches what arrives while it sends, each payment with its own result', async () => {
    const {
      chain: direct,
      keys,
      agent,
      payee,
      open,
      present,
      payment,
      earned,
    } = await newStage(net.evm, 'SQLite')
    const [sending, released] = [signal(), signal()]
    const chain = await interceptingSends(async (_, forward) => {
      sending.fire()
      await released.fired
      return forward()
    })
    const engine = await open({ chain })
    // Two payments under one nonce: each passes simulation, and only one can settle.
    const sign = async (options = {}) =>
      direct.signPayment(keys.agent.signer, await agent.payment({ payee, amount: PRICE }), options)
    const replaces = await sign()
    const rivals = [replaces, await sign({ replaces })].map(({ payload }) => present(payload))
    const payments = [...rivals, ...(await times(10, () => payment()))]
    const first = settle(engine, await payment())
    await sending.fired

    const transactions = new Set<string>()
    const answers = Promise.all(
      payments.map((each) => answer(engine.settle(each, (hash) => transactions.add(hash)))),
    )
    await Promise.all(payments.map((each) => engine.verify(each)))
    released.fire()

    expect((await answers).sort()).toEqual(['duplicate_settlement', ...Array(11).fill('ok')])
    expect(transactions.size).toBeLessThan(payments.length)
    await first
    expect(await earned()).toBe(12n * PRICE)
  })

  it('waits for confirmations, and sends again what a reorganization undid', async () => {
    const { open, payment, earned } = await newStage(net.evm, 'SQLite')
    const engine = await open({ confirmations: 3 }, { confirmTimeoutMs: 0 })
    const presented = await payment()
    const id = await anvil().snapshot()
    expect(await answer(settle(engine, presented))).toBe('settlement_pending')
    await eventually(async () => expect(await earned()).toBe(PRICE))
    expect(await answer(settle(engine, presented))).toBe('settlement_pending')

    await anvil().revert({ id })
    await eventually(async () => expect(await earned()).toBe(PRICE))
    await anvil().mine({ blocks: 2 })

    await eventually(() => settle(engine, presented))
    expect(await earned()).toBe(PRICE)
  })

  it('verifies and signs nothing while gas costs more than the cap', async () => {
    const { open, payment } = await newStage(net.evm, 'SQLite')
    const id = await anvil().snapshot()
    onTestFinished(() => anvil().revert({ id }))
    await anvil().setNextBlockBaseFeePerGas({ baseFeePerGas: parseGwei('10') })
    await anvil().mine({ blocks: 1 })
    const engine = await open({ maxFeePerGas: parseGwei('5') })

    expect(await answer(engine.verify(await payment()))).toBe('fault')
    expect(await answer(settle(engine, await payment()))).toBe('fault')
    expect(await engine.health()).toMatchObject({ pending: 0, gas: { 'eip155:31337': false } })
  })

  it("sends a revocation itself if another's, which it waited for, fails", async () => {
    const { keys, agent, feePayer, open } = await newStage(net.evm, 'SQLite')
    const sending = signal()
    const joined = signal()
    let displaced: Promise<unknown> | undefined
    const chain = await interceptingSends(async (_, forward) => {
      const { signer } = feePayer as typeof net.evm.keys.owner
      sending.fire()
      await joined.fired
      displaced ??= new Sender(new EvmNode(net.evm.url), 31_337).send(signer, {
        to: signer.address,
      })
      await displaced
      return forward()
    })
    const engine = await open({ chain, replaceAfterMs: 1_000 })
    const sign = ({ signer }: { signer: unknown }) =>
      net.evm.chain.signRevocation(signer as typeof net.evm.keys.owner.signer, agent.grant.id, {})
    const [byAgent, byOwner] = [await sign(keys.agent), await sign(keys.owner)]

    const first = answer(engine.revoke(chain.network, byAgent))
    await sending.fired
    const second = answer(engine.revoke(chain.network, byOwner))
    joined.fire()

    expect([await first, await second]).toEqual([expect.any(String), 'ok'])
    expect(await sentBy(net.evm, feePayer.address)).toBe(2)
  })

  it('fails a payment whose nonce the key used elsewhere, and settles its retry', async () => {
    const { feePayer, open, payment, earned } = await newStage(net.evm, 'SQLite')
    let displaced: Promise<unknown> | undefined
    const chain = await interceptingSends(async (_, forward) => {
      const { signer } = feePayer as typeof net.evm.keys.owner
      displaced ??= new Sender(new EvmNode(net.evm.url), 31_337).send(signer, {
        to: signer.address,
      })
      await displaced
      return forward()
    })
    const [engine, presented] = [await open({ chain, replaceAfterMs: 0 }), await payment()]

    expect(await answer(settle(engine, presented))).toBe('invalid_transaction_state')
    expect(await earned()).toBe(0n)
    expect(await answer(settle(await open({ chain }), presented))).toBe('ok')
  })
})
