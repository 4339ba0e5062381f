import { describe, expect, it, vi } from 'vitest'
import { connect } from '../../client/connect.js'
import { HOUR } from '../../client/core/time.js'
import { proxyNode, SEND } from '../support/http.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { answer, newStage, PRICE, STORES, type StoreName, settle } from './support.js'

const net = useLocalnet()

/** A payment that an engine has recorded, and whose every broadcast is lost. */
async function stranded(name: (typeof CHAINS)[number], store: StoreName) {
  const stage = await newStage(net[name], store)
  const node = await proxyNode(net[name].url, ({ method }, forward) =>
    SEND.test(method) ? 'drop' : forward(),
  )
  const cutOff = await stage.open({ chain: await connect(name, node) }, { confirmTimeoutMs: 0 })
  const presented = await stage.payment()
  const { id } = await cutOff.verify(presented)
  const strand = async (): Promise<string | undefined> => {
    const learn = vi.fn<(transaction: string) => void>()
    expect(await answer(cutOff.settle(presented, learn))).toBe('settlement_pending')
    return learn.mock.lastCall?.[0]
  }
  return { ...stage, cutOff, presented, id, strand }
}

describe.each(STORES)('with %s', (store) => {
  describe.each(CHAINS)('on %s, a transaction that was never broadcast', (name) => {
    it('is sent at the next start, and its success goes to the retry', async () => {
      const { cutOff, presented, strand, open, earned } = await stranded(name, store)
      const transaction = await strand()
      expect(await cutOff.health()).toMatchObject({ pending: 1 })
      await cutOff.close()

      const restarted = await open()

      await vi.waitFor(async () => expect(await earned()).toBe(PRICE), 30_000)
      expect(await answer(restarted.verify(presented))).toBe('ok')
      expect(await settle(restarted, presented)).toMatchObject({ transaction, replayed: false })
    })

    it('is sent by another instance once its lease ends', async () => {
      const { cutOff, presented, strand, open, earned } = await stranded(name, store)
      const survivor = await open()
      const transaction = await strand()
      await cutOff.close()

      expect(await settle(survivor, presented)).toMatchObject({ transaction })
      expect(await earned()).toBe(PRICE)
    })
  })
})

it('on Solana, fails a payment only once its blockhash has expired', async () => {
  const { cutOff, id, presented, strand, earned } = await stranded('solana', 'SQLite')
  await strand()
  expect(await answer(settle(cutOff, presented))).toBe('settlement_pending')

  await net.clock.advance(HOUR)

  const failed = { status: 'failed', reason: 'payment_expired' }
  await vi.waitFor(async () => expect(await cutOff.payment(id)).toMatchObject(failed), 30_000)
  expect(await earned()).toBe(0n)
})

it.each(CHAINS)(
  'on %s, gives a retry the denial that its transaction met on chain',
  async (name) => {
    const { owner, agent, open, payment } = await newStage(net[name], 'SQLite')
    let revoked: Promise<unknown> | undefined
    const node = await proxyNode(net[name].url, async ({ method }, forward) => {
      if (SEND.test(method)) revoked ??= owner.revoke(agent.grant.id)
      await revoked
      return forward()
    })
    const [engine, presented] = [await open({ chain: await connect(name, node) }), await payment()]

    expect(await answer(settle(engine, presented))).toBe('GrantRevoked')
    expect(await answer(settle(engine, presented))).toBe('GrantRevoked')
  },
)
