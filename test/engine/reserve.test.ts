import { describe, expect, it, vi } from 'vitest'
import { DAY } from '../../client/core/time.js'
import type { Policy } from '../../client/index.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { times } from '../support/scene.js'
import { answer, newStage, PRICE, STORES, settle } from './support.js'

const net = useLocalnet()

const ROOM_FOR_TWO: [string, Partial<Policy>][] = [
  ['a budget', { budget: 2n * PRICE }],
  ["a limit's amount", { limits: [{ window: DAY, maxAmount: 2n * PRICE }] }],
  ["a limit's count", { limits: [{ window: DAY, maxCount: 2 }] }],
]

describe.each(STORES)('with %s', (store) => {
  describe.each(CHAINS)('on %s, reservations', (name) => {
    it.each(ROOM_FOR_TWO)('let two instances verify no more than %s holds', async (_, policy) => {
      const { open, payment, earned } = await newStage(net[name], store, policy)
      const [one, other] = [await open(), await open()]
      const payments = await times(5, () => payment())

      const answers = await Promise.all(
        payments.map((each, index) => answer((index % 2 ? one : other).verify(each))),
      )

      expect(answers.toSorted()).toEqual([...Array(3).fill('amount_reserved'), 'ok', 'ok'])
      for (const each of payments.filter((_, index) => answers[index] !== 'ok')) {
        expect(await answer(settle(one, each))).toBe('amount_reserved')
      }
      const verified = payments.filter((_, index) => answers[index] === 'ok')
      await Promise.all(verified.map((each) => one.verify(each).then(() => settle(other, each))))
      expect(await earned()).toBe(2n * PRICE)
    })
  })
})

describe.each(CHAINS)('on %s, a reservation', (name) => {
  it("covers the owner's funds, which all of their grants share", async () => {
    const { keys, grant, balance, open, payment } = await newStage(net[name], 'SQLite')
    const budget = await balance(keys.owner.address)
    const [one, other] = [await grant({ budget }), await grant({ budget })]
    const engine = await open()

    await engine.verify(await payment(budget, { by: one }))

    expect(await answer(engine.verify(await payment(1n, { by: other })))).toBe('amount_reserved')
  })

  it('ends by itself', async () => {
    const { open, payment } = await newStage(net[name], 'SQLite', { budget: PRICE })
    const engine = await open({}, { reserveMs: 50 })
    const [abandoned, next] = [await payment(), await payment()]

    await engine.verify(abandoned)

    await vi.waitFor(() => engine.verify(next), 30_000)
  })

  it('is not made for a forged payment', async () => {
    const { chain, keys, agent, payee, feePayer, open, present, payment } = await newStage(
      net[name],
      'SQLite',
      { budget: PRICE },
    )
    const engine = await open()
    const unsigned = await agent.payment({ payee, amount: PRICE })
    const forged = await chain.signPayment(keys.payee.signer, unsigned, {
      feePayer: feePayer.address,
    })

    expect(await answer(engine.verify(present(forged.payload)))).toBe('invalid_signature')
    expect(await answer(engine.verify(await payment()))).toBe('ok')
  })
})
