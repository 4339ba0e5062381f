import { inspect } from 'node:util'
import { expect } from 'vitest'
import { WEEK, windowStart } from '../../client/core/time.js'
import type { Localnet } from '../../localnet/index.js'
import { Cast, fundMerchants } from './cast.js'
import type { Driver } from './drivers/driver.js'
import { evmDriver } from './drivers/evm.js'
import { solanaDriver } from './drivers/solana.js'
import { randomPlan } from './generate/plan.js'
import { randomStep } from './generate/step.js'
import type { Plan, Step, Verdict } from './history.js'
import { Player } from './player.js'
import { Random } from './random.js'

const STEPS = 30
const CLOSING_STEPS = 6

const line = (value: Plan | Step): string =>
  inspect(value, { breakLength: Infinity, compact: true, depth: null })

/** Plays random histories on both chains, a step at a time. */
export class Lockstep {
  private constructor(
    private readonly net: Localnet,
    private readonly merchants: ReadonlyMap<Driver, readonly string[]>,
  ) {}

  static async on(net: Localnet): Promise<Lockstep> {
    const merchants = new Map<Driver, string[]>()
    for (const driver of [evmDriver(net.evm), solanaDriver(net.solana)]) {
      merchants.set(driver, await fundMerchants(driver.local))
    }
    return new Lockstep(net, merchants)
  }

  /** @returns The verdicts on the payments of the seed's history with this number. */
  async play(seed: string, history: number): Promise<Verdict[]> {
    const random = new Random(`${seed}/${history}`)
    const plan = randomPlan(random)
    const steps: Step[] = []
    const verdicts: Verdict[] = []
    try {
      const [evm, solana] = await this.#begin(plan, `${seed}/${history}/cast`)
      for (let left = STEPS; left > 0; left--) {
        const step = randomStep(random, plan, evm.model, left <= CLOSING_STEPS)
        steps.push(step)
        if (step.type === 'wait') await this.net.clock.advance(step.seconds)
        const [verdict, other] = await Promise.all([evm.take(step), solana.take(step)])
        expect(other, "the program's verdict beside the contract's").toEqual(verdict)
        if (verdict) verdicts.push(verdict)
      }
    } catch (cause) {
      const story = [
        `GRANTGATE_SEED=${seed} GRANTGATE_HISTORIES=${history} fails at the last of these steps:`,
        line(plan),
        ...steps.map((step, index) => `${index + 1}. ${line(step)}`),
      ]
      throw new Error(story.join('\n'), { cause })
    }
    return verdicts
  }

  async #begin(plan: Plan, seed: string): Promise<[Player, Player]> {
    const { clock } = this.net
    const monday = windowStart(WEEK, clock.now()) + WEEK
    await clock.advance(monday + plan.createdAt - clock.now())
    const players = [...this.merchants].map(([driver, merchants]) => {
      const cast = new Cast(driver.local, merchants, new Random(seed), plan, monday)
      return Player.create(driver, cast, plan.balance, clock.now())
    })
    return (await Promise.all(players)) as [Player, Player]
  }
}
