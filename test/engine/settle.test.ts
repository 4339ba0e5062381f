import { describe, expect, it } from 'vitest'
import { randomHex } from '../../client/core/bytes.js'
import { IdentifierConflict } from '../../facilitators/refusal.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { times } from '../support/scene.js'
import { answer, newStage, PRICE, STORES, settle } from './support.js'

const net = useLocalnet()

describe.each(STORES)('with %s', (store) => {
  describe.each(CHAINS)('on %s, the engine', (name) => {
    it("verifies without paying, then settles and keeps the chain's receipt", async () => {
      const { chain, owner, agent, open, payment, earned } = await newStage(net[name], store)
      const [engine, presented] = [await open(), await payment()]

      const { id, payer } = await engine.verify(presented)
      expect([payer, await earned()]).toEqual([owner.address, 0n])
      const settled = await settle(engine, presented)

      const [receipt] = await chain.receipts(agent.grant.id)
      expect(settled).toMatchObject({ id, transaction: receipt?.transaction, replayed: false })
      expect(settled.receipt).toEqual(receipt)
      await engine.close()
      const restarted = await open()
      expect(await restarted.payment(id)).toMatchObject({
        status: 'settled',
        amount: PRICE,
        receipt: settled.receipt,
      })
      expect(await answer(restarted.verify(presented))).toBe('duplicate_settlement')
      expect(await answer(settle(restarted, presented))).toBe('duplicate_settlement')
      expect(await restarted.health()).toEqual({
        database: true,
        networks: { [chain.network]: true },
        gas: { [chain.network]: true },
        pending: 0,
      })
    })

    it('tells one of many callers, at two instances, of each success', async () => {
      const { open, payment, earned } = await newStage(net[name], store)
      const engines = await times(2, () => open())
      const payments = await times(8, () => payment())

      const answers = await Promise.all(
        payments.map((presented) =>
          Promise.all([...engines, ...engines].map((engine) => answer(settle(engine, presented)))),
        ),
      )

      for (const each of answers)
        expect(each.sort()).toEqual([...Array(3).fill('duplicate_settlement'), 'ok'])
      expect(await earned()).toBe(8n * PRICE)
    })

    it('repeats a success to its claimant, and replays it for its identifier', async () => {
      const { open, payment } = await newStage(net[name], store)
      const engine = await open({}, { replays: true })
      const first = { ...(await payment()), claimant: 'first', identifier: 'order-1' }
      const settled = await settle(engine, first)

      expect(await settle(engine, first)).toEqual(settled)
      expect(await answer(engine.verify(first))).toBe('ok')
      const second = { ...first, claimant: 'second' }
      expect(await settle(engine, second)).toEqual({ ...settled, replayed: true })
      expect(await answer(engine.verify(second))).toBe('duplicate_settlement')
      expect(await answer(settle(engine, { ...second, identifier: 'order-2' }))).toBe(
        'duplicate_settlement',
      )
    })

    it('gives an identifier to one payment of each payee', async () => {
      const { open, payment, earned } = await newStage(net[name], store)
      const engine = await open()
      const identifier = 'order-1'
      const payments = await times(3, () => payment())

      const answers = await Promise.all(
        payments.map((each) => answer(settle(engine, { ...each, identifier }))),
      )

      expect(answers.sort()).toEqual(['ok', ...Array(2).fill('payment_identifier_conflict')])
      expect(await earned()).toBe(PRICE)
      await expect(engine.verify({ ...(await payment()), identifier })).rejects.toThrow(
        IdentifierConflict,
      )
      const payee = (await newKey<unknown>(net[name], { usdc: 0n })).address
      expect(
        await answer(settle(engine, { ...(await payment(PRICE, { payee })), identifier })),
      ).toBe('ok')
    })

    it('scores and disputes a recorded payment once', async () => {
      const { chain, rater, payee, owner, open, payment } = await newStage(net[name], store)
      const engine = await open()
      const { id } = await settle(engine, await payment(PRICE, { rater: rater.address }))

      const [scored, again] = await times(2, () => engine.feedback(id, 90))
      expect(again).toEqual(scored)
      expect(await engine.feedback(id, 10)).toEqual(scored)
      const { dispute } = await engine.dispute(id, owner.address, randomHex(32))

      expect(dispute).toMatchObject({ by: owner.address, transaction: expect.any(String) })
      expect(await chain.reputation(rater.address, payee)).toEqual({
        payments: 1,
        feedbacks: 1,
        scoreSum: 90,
        disputes: 1,
      })
    })

    it('notes the dispute of an unrecorded payment, and takes no score for it', async () => {
      const { owner, open, payment } = await newStage(net[name], store)
      const engine = await open()
      const { id } = await settle(engine, await payment())
      const reasonHash = randomHex(32)

      await engine.dispute(id, owner.address, reasonHash)
      const { dispute } = await engine.dispute(id, owner.address, randomHex(32))
      expect(dispute).toEqual({ by: owner.address, reasonHash })
      expect(await answer(engine.feedback(id, 90))).toBe('not_recorded')
      expect(await answer(engine.feedback(randomHex(32), 90))).toBe('unknown_payment')
    })

    it('relays a revocation once', async () => {
      const { chain, keys, agent, feePayer, open, payment } = await newStage(net[name], store)
      const [engine, presented] = [await open(), await payment()]
      const payload = await chain.signRevocation(keys.agent.signer, agent.grant.id, {
        feePayer: feePayer.address,
      })

      const transaction = await engine.revoke(chain.network, payload)

      expect(await engine.revoke(chain.network, payload)).toBe(transaction)
      expect(await answer(settle(engine, presented))).toBe('GrantRevoked')
    })
  })
})

describe.each(CHAINS)('on %s, the engine', (name) => {
  it('does not take a payment that settled elsewhere for its own success', async () => {
    const { open, payment } = await newStage(net[name], 'SQLite')
    const [engine, presented] = [await open(), await payment()]
    await engine.verify(presented)

    await settle(await open({}, { database: ':memory:' }), presented)

    expect(await answer(settle(engine, presented))).toBe('duplicate_settlement')
  })

  it('pays no fee for an unlisted token, or for its own keys as payer or agent', async () => {
    const { keys, payee, open, payment } = await newStage(net[name], 'SQLite')
    const presented = await payment()

    expect(await answer(settle(await open({ tokens: [payee] }), presented))).toBe(
      'unsupported_asset',
    )
    for (const { signer } of [keys.owner, keys.agent]) {
      expect(await answer(settle(await open({ rater: signer }), presented))).toBe('self_payment')
    }
  })

  it('blames no payment for its own lack of gas, and leaves nothing pending', async () => {
    const { open, payment } = await newStage(net[name], 'SQLite')
    const { address, signer } = await newKey<unknown>(net[name])
    const engine = await open({ signer })

    expect(await answer(settle(engine, await payment(PRICE, { feePayer: address })))).toBe('fault')
    expect(await engine.health()).toMatchObject({ pending: 0 })
  })
})
