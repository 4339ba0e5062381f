import { inspect } from 'node:util'
import { expect } from 'vitest'
import { WEEK, windowStart } from '../../client/core/time.js'
import type { Localnet } from '../../localnet/index.js'
import { Cast } from './cast.js'
import { evmDriver } from './drivers/evm.js'
import { solanaDriver } from './drivers/solana.js'
import { randomPlan, randomPlanWithPolicies } from './generate/plan.js'
import { randomStep } from './generate/step.js'
import type { Outcome, Plan, Step } from './history.js'
import { Player } from './player.js'
import { Random } from './random.js'
import { Rating } from './rating.js'
import { Stage } from './stage.js'

const STEPS = 30
const CLOSING_STEPS = 6

const line = (value: Plan | Step): string =>
  inspect(value, { breakLength: Infinity, compact: true, depth: null })

export interface Played {
  readonly plan: Plan
  readonly steps: readonly Step[]
  readonly outcomes: readonly Outcome[]
}

/** Plays random histories on both chains, a step at a time. */
export class Lockstep {
  #replay = ''

  private constructor(
    private readonly net: Localnet,
    private readonly ratings: readonly Rating[],
  ) {}

  static async on(net: Localnet): Promise<Lockstep> {
    const ratings = [evmDriver(net.evm), solanaDriver(net.solana)].map(async (driver) =>
      Rating.begin(await Stage.on(driver)),
    )
    return new Lockstep(net, await Promise.all(ratings))
  }

  /** Reputations carry over, so a history follows from its seed and the ones before it. */
  play(seed: string, history: number): Promise<Played> {
    const name = `${seed}/${history}`
    const random = new Random(name)
    this.#replay = `GRANTGATE_SEED=${seed} GRANTGATE_HISTORIES=${history}`
    return this.#play(name, random, randomPlan(random, history))
  }

  /** On EVM alone, whose reputations then differ from Solana's: these come last. */
  playWithPolicies(seed: string, history: number): Promise<Played> {
    const name = `${seed}/policies/${history}`
    const random = new Random(name)
    return this.#play(name, random, randomPlanWithPolicies(random, history))
  }

  async #play(name: string, random: Random, plan: Plan): Promise<Played> {
    const steps: Step[] = []
    const outcomes: Outcome[] = []
    try {
      const [evm, solana] = await this.#begin(plan, `${name}/cast`)
      for (let left = STEPS; left > 0; left--) {
        const step = randomStep(random, plan, evm.model, left <= CLOSING_STEPS)
        steps.push(step)
        if (step.type === 'wait') await this.net.clock.advance(step.seconds)
        const [outcome, other] = await Promise.all([evm.take(step), solana?.take(step)])
        if (solana) expect(other, "the program's outcome beside the contract's").toEqual(outcome)
        outcomes.push(outcome)
      }
    } catch (cause) {
      const story = [
        `${this.#replay} fails at the last of these steps:`,
        line(plan),
        ...steps.map((step, index) => `${index + 1}. ${line(step)}`),
      ]
      throw new Error(story.join('\n'), { cause })
    }
    return { plan, steps, outcomes }
  }

  async #begin(plan: Plan, seed: string): Promise<[Player, Player?]> {
    const { clock } = this.net
    const monday = windowStart(WEEK, clock.now()) + WEEK
    await clock.advance(monday + plan.createdAt - clock.now())
    const ratings = plan.policies ? this.ratings.slice(0, 1) : this.ratings
    const players = ratings.map(async (rating) => {
      const policies = plan.policies && (await rating.stage.deploy(plan.policies))
      const cast = new Cast(rating.stage, new Random(seed), plan, monday, policies)
      return Player.create(rating, cast, clock.now())
    })
    return (await Promise.all(players)) as [Player, Player?]
  }
}
