import { describe, expect, it } from 'vitest'
import { deny } from '../../client/core/decision.js'
import { DAY, HOUR, MINUTE, WEEK } from '../../client/core/time.js'
import { DeniedError } from '../../client/index.js'
import { CHAINS, newKey, USDC, useLocalnet } from '../support/localnet.js'
import { newScene, thrown } from '../support/scene.js'

const net = useLocalnet()

const advanceTo = (time: number) => net.clock.advance(time - net.clock.now())

/** By the calendar, not by the code under test. A minute, an hour, a day and a week start here. */
async function advanceToMonday(): Promise<number> {
  const date = new Date(net.clock.now() * 1000)
  date.setUTCDate(date.getUTCDate() + 7 - ((date.getUTCDay() + 6) % 7))
  await advanceTo(date.setUTCHours(0, 0, 0, 0) / 1000)
  return net.clock.now()
}

describe.each(CHAINS)('the gate on %s', (name) => {
  describe('bounds amounts and payees:', () => {
    it('allows the largest payment and not one unit more', async () => {
      const { grant, pay, denial, earned } = await newScene(net[name])
      const agent = await grant({ maxPayment: 5n * USDC })

      expect(await denial(agent, 5n * USDC + 1n)).toEqual(
        deny('SpendingPerTxExceeded', { remaining: 5n * USDC }),
      )
      await pay(agent, 5n * USDC)
      expect(await earned()).toBe(5n * USDC)
    })

    it('holds a grant to its budget, however much is approved', async () => {
      const { owner, grant, pay, denial, earned } = await newScene(net[name])
      const agent = await grant({ budget: 10n * USDC })
      await owner.approve(net[name].usdc.address, 1_000n * USDC)
      await pay(agent, 7n * USDC)

      expect(await denial(agent, 3n * USDC + 1n)).toEqual(
        deny('BudgetExceeded', { remaining: 3n * USDC }),
      )
      await pay(agent, 3n * USDC)
      expect(await denial(agent, 1n)).toEqual(deny('BudgetExceeded', { remaining: 0n }))
      expect(await earned()).toBe(10n * USDC)
    })

    it('pays every listed payee and no other', async () => {
      const { grant, pay, denial, payee } = await newScene(net[name])
      const payees: string[] = []
      while (payees.length < 3)
        payees.push((await newKey<unknown>(net[name], { usdc: 0n })).address)
      const agent = await grant({ payees })

      for (const listed of payees) expect((await pay(agent, USDC, listed)).payee).toBe(listed)
      expect(await denial(agent, USDC, payee)).toEqual(deny('PayeeNotListed'))
    })

    it('denies a payment of nothing, or to the owner', async () => {
      const { owner, grant, denial } = await newScene(net[name])
      const agent = await grant()

      expect(await denial(agent, 0n)).toEqual(deny('ZeroAmount'))
      expect(await denial(agent, USDC, owner.address)).toEqual(deny('InvalidPayee'))
    })
  })

  describe('bounds time:', () => {
    it('allows from the start, inclusive, to the end, exclusive', async () => {
      const { grant, pay, denial } = await newScene(net[name])
      const [start, end] = [net.clock.now() + HOUR, net.clock.now() + 2 * HOUR]
      const agent = await grant({ start, end })

      await advanceTo(start - 1)
      expect(await denial(agent, USDC)).toEqual(deny('GrantNotStarted', { resetsAt: start }))
      await advanceTo(start)
      expect((await pay(agent, USDC)).time).toBe(start)
      await advanceTo(end - 1)
      expect((await pay(agent, USDC)).time).toBe(end - 1)
      await advanceTo(end)
      expect(await denial(agent, USDC)).toEqual(deny('GrantExpired'))
    })

    it('neither promises nor opens a window after the end', async () => {
      const monday = await advanceToMonday()
      const { grant, pay, denial } = await newScene(net[name])
      const limit = { window: DAY, maxAmount: USDC }
      const agent = await grant({ limits: [limit], end: monday + DAY })
      await pay(agent, USDC)

      expect(await denial(agent, 1n)).toEqual(
        deny('SpendingDailyExceeded', { limit, remaining: 0n }),
      )
      await advanceTo(monday + DAY)
      expect(await denial(agent, 1n)).toEqual(deny('GrantExpired'))
    })

    it.each([
      ['SpendingDailyExceeded', DAY],
      ['SpendingWeeklyExceeded', WEEK],
      ['VelocityWindowExceeded', HOUR],
    ] as const)('denies with %s until the window turns', async (reason, window) => {
      const resetsAt = (await advanceToMonday()) + window
      const { grant, pay, denial } = await newScene(net[name])
      const limit = { window, maxAmount: 10n * USDC }
      const agent = await grant({ limits: [limit] })
      await net.clock.advance(window / 2)
      await pay(agent, 8n * USDC)

      await advanceTo(resetsAt - 1)
      expect(await denial(agent, 2n * USDC + 1n)).toEqual(
        deny(reason, { limit, remaining: 2n * USDC, resetsAt }),
      )
      await advanceTo(resetsAt)
      await pay(agent, 10n * USDC)
      expect(await denial(agent, 1n)).toEqual(
        deny(reason, { limit, remaining: 0n, resetsAt: resetsAt + window }),
      )
    })

    it('resets a count while a longer limit runs on', async () => {
      const monday = await advanceToMonday()
      const { grant, pay, denial } = await newScene(net[name])
      const count = { window: MINUTE, maxCount: 2 }
      const daily = { window: DAY, maxAmount: 3n * USDC }
      const agent = await grant({ limits: [count, daily] })
      await pay(agent, USDC)
      await pay(agent, USDC)

      expect(await denial(agent, 1n)).toEqual(
        deny('CountLimitExceeded', { limit: count, remaining: 0n, resetsAt: monday + MINUTE }),
      )
      await net.clock.advance(MINUTE)
      await pay(agent, USDC)
      expect(await denial(agent, 1n)).toEqual(
        deny('SpendingDailyExceeded', { limit: daily, remaining: 0n, resetsAt: monday + DAY }),
      )
    })

    it("words a denial in the token's own unit", async () => {
      const monday = await advanceToMonday()
      const { grant, payee, relayer } = await newScene(net[name])
      const agent = await grant({ limits: [{ window: DAY, maxAmount: 10n * USDC }] })
      await agent.pay({ payee, amount: 7_500_000n }, relayer)

      const error = await thrown(DeniedError, agent.pay({ payee, amount: 3n * USDC }, relayer))
      const tuesday = new Date((monday + DAY) * 1000).toISOString().slice(0, 10)
      expect(error.message).toContain(`10 USDC per day (2.5 USDC left, resets at ${tuesday}T00:00`)
    })
  })

  describe("is bound by the owner's funds:", () => {
    it('follows an approval that is lowered, withdrawn and restored', async () => {
      const { owner, grant, pay, denial, funds } = await newScene(net[name])
      const token = net[name].usdc.address
      const agent = await grant()

      await owner.approve(token, USDC)
      expect(await denial(agent, 2n * USDC)).toEqual(deny('ApprovalMissing', { remaining: USDC }))
      await owner.approve(token, 0n)
      expect(await denial(agent, 1n)).toEqual(deny('ApprovalMissing', { remaining: 0n }))
      await owner.approve(token, 5n * USDC)
      await pay(agent, 2n * USDC)
      expect(await funds()).toEqual({ balance: 998n * USDC, approval: 3n * USDC })
    })

    it('denies more than the balance, and settles that very payment once it is covered', async () => {
      const { owner, grant, sign, settle, earned } = await newScene(net[name])
      const { payload } = await sign(await grant({ budget: 2_000n * USDC }), 1_001n * USDC)

      expect((await thrown(DeniedError, settle(payload))).denial).toEqual(
        deny('InsufficientFunds', { remaining: 1_000n * USDC }),
      )
      await net[name].fund(owner.address, { usdc: USDC })
      await settle(payload)
      expect(await earned()).toBe(1_001n * USDC)
    })
  })
})
