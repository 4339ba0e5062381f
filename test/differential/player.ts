import { expect } from 'vitest'
import type { Relayer } from '../../client/chain/chain.js'
import { DeniedError } from '../../client/core/denied.js'
import type { Cast } from './cast.js'
import type { Driver } from './drivers/driver.js'
import type { ControlStep, PayStep, Step, Verdict } from './history.js'
import { afterControl, afterPayment, afterWait, created, type State, verdictOn } from './model.js'

/** One grant on one chain, beside its model. Any difference between the two throws. */
export class Player {
  readonly #relayer: Relayer

  private constructor(
    private readonly driver: Driver,
    private readonly cast: Cast,
    public model: State,
  ) {
    this.#relayer = driver.local.chain.relayer(driver.local.keys.facilitator.signer)
  }

  static async create(driver: Driver, cast: Cast, balance: bigint, now: number): Promise<Player> {
    const { grant, terms, signers } = cast
    await driver.local.fund(terms.owner, { gas: true, usdc: balance })
    await driver.local.chain.execute(signers.owner, { type: 'create', terms })
    const player = new Player(driver, cast, created(grant, terms, balance, now))
    await player.#compareState()
    return player
  }

  /** The chains share a clock, so for a wait the caller has already moved it. */
  async take(step: Step): Promise<Verdict | undefined> {
    let verdict: Verdict | undefined
    if (step.type === 'pay') {
      verdict = await this.#pay(step)
    } else if (step.type === 'wait') {
      this.model = afterWait(this.model, step.seconds)
    } else {
      await this.#control(step)
      this.model = afterControl(this.model, step)
    }
    await this.#compareState()
    return verdict
  }

  async #pay(step: PayStep): Promise<Verdict> {
    const { driver, cast } = this
    const payment = cast.payment(step)
    const verdict = verdictOn(this.model, payment)
    expect(await driver.check(cast.terms, payment), `${driver.name}'s check`).toEqual(verdict)

    const { payload } = await driver.local.chain.signPayment(cast.signers.agent, payment, {
      feePayer: this.#relayer.address,
    })
    const [submission] = await this.#relayer.submit([payload])
    const outcome = await submission?.receipt().catch((error: unknown) => {
      if (error instanceof DeniedError) return { reason: error.denial.reason }
      throw error
    })

    if (verdict.reason === 'Allow') {
      this.model = afterPayment(this.model, payment)
      const { count, spent, head, asOf: time } = this.model.grant
      expect(outcome, `${driver.name}'s receipt`).toMatchObject({ count, spent, head, time })
    } else {
      expect(outcome, `${driver.name}'s denial`).toEqual({ reason: verdict.reason })
      if (driver.failure) {
        expect(await driver.failure(payload), `${driver.name}'s failure`).toEqual(verdict)
      }
    }
    return verdict
  }

  #control(step: ControlStep): Promise<unknown> {
    const { chain, fund } = this.driver.local
    const { grant, terms, signers } = this.cast
    switch (step.type) {
      case 'pause':
        return chain.execute(signers[step.by], { type: 'pause', grant })
      case 'resume':
        return chain.execute(signers.owner, { type: 'resume', grant })
      case 'pauseAll':
      case 'resumeAll':
        return chain.execute(signers.owner, { type: step.type })
      case 'revoke':
        if (step.by === 'owner') return chain.execute(signers.owner, { type: 'revoke', grant })
        return chain
          .signRevocation(signers.agent, grant, { feePayer: this.#relayer.address })
          .then((payload) => this.#relayer.revoke(payload))
      case 'approve':
        return chain.execute(signers.owner, {
          type: 'approve',
          token: terms.token,
          amount: step.amount,
        })
      case 'deposit':
        return fund(terms.owner, { usdc: step.amount })
    }
  }

  async #compareState(): Promise<void> {
    const { name, local } = this.driver
    const { owner, token } = this.cast.terms
    const [grant, funds] = await Promise.all([
      local.chain.grant(this.cast.grant),
      local.chain.funds(owner, token),
    ])
    expect({ grant, funds }, `${name}'s state`).toEqual(this.model)
  }
}
