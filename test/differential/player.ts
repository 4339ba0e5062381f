import { expect } from 'vitest'
import type { Relayer } from '../../client/chain/relayer.js'
import { capabilityHash } from '../../client/core/attestation.js'
import type { Cast } from './cast.js'
import type { ControlStep, Outcome, PayStep, Step, Verdict } from './history.js'
import { policiesPassed } from './model/conditions.js'
import {
  afterControl,
  afterPayment,
  afterWait,
  created,
  type Model,
  type State,
  verdictOn,
} from './model/state.js'
import type { Rating } from './rating.js'
import { settle } from './settle.js'
import type { Stage } from './stage.js'
import { Vouching } from './vouching.js'

/** One grant on one chain, beside its model. Any difference between the two throws. */
export class Player {
  readonly #relayer: Relayer

  private constructor(
    private readonly stage: Stage,
    private readonly cast: Cast,
    private readonly vouching: Vouching,
    private readonly rating: Rating,
    private state: State,
  ) {
    this.#relayer = stage.relayer()
  }

  static async create(rating: Rating, cast: Cast, now: number): Promise<Player> {
    const { stage } = rating
    const { chain, fund } = stage.driver.local
    const { grant, terms, signers, plan } = cast
    await fund(terms.owner, { gas: true, usdc: plan.balance })
    // Only Solana would deny a holder who has no token account.
    if (plan.float) await fund(cast.holder, { usdc: 0n })
    await chain.execute(signers.owner, { type: 'create', terms })
    const vouching = await Vouching.begin(stage, cast, plan)
    const player = new Player(
      stage,
      cast,
      vouching,
      rating,
      created(grant, terms, plan.balance, now),
    )
    await player.#compareState()
    return player
  }

  get model(): Model {
    return { ...this.state, attestations: this.vouching.model, reputations: this.rating.model }
  }

  /** The chains share a clock, so for a wait the caller has already moved it. */
  async take(step: Step): Promise<Outcome> {
    let outcome: Outcome = {}
    switch (step.type) {
      case 'respond':
      case 'respondOnOtherCapability':
      case 'revokeAttestation':
        return { refusal: await this.vouching.take(step, this.state.grant.asOf) }
      case 'feedback':
      case 'dispute':
        return { refusal: await this.rating.take(step) }
      case 'pay':
        outcome = { verdict: await this.#pay(step) }
        break
      case 'wait':
        this.state = afterWait(this.state, step.seconds)
        break
      default:
        await this.#control(step)
        this.state = afterControl(this.state, step)
    }
    await this.#compareState()
    return outcome
  }

  async #pay(step: PayStep): Promise<Verdict> {
    const { stage, cast, model } = this
    const { driver } = stage
    const { payee, recordedBy } = step
    const unnamed = cast.payment(step)
    const attestor = await this.vouching.attestorFor(step, unnamed.payee, model)
    const payment = {
      ...unnamed,
      attestor: attestor === undefined ? undefined : stage.attestor(attestor).address,
    }
    const verdict = verdictOn(model, payment, {
      standing:
        attestor === undefined
          ? undefined
          : model.attestations.standing(payee, attestor, model.grant.asOf),
      reputation: model.reputations.of('named', payee),
      held: model.held,
      policiesPassed: policiesPassed(cast.plan, step),
    })
    expect(await driver.check(cast.terms, payment), `${driver.name}'s check`).toEqual(verdict)

    const payload = await stage.sign(cast.signers.agent, payment, recordedBy)
    const { receipt, ...denial } = await settle(stage, payload, recordedBy)

    if (verdict.reason === 'Allow') {
      this.state = afterPayment(this.state, payment)
      const { count, spent, head, asOf: time } = this.state.grant
      expect(receipt ?? denial, `${driver.name}'s receipt`).toMatchObject({
        count,
        spent,
        head,
        time,
      })
      expect(receipt?.attestor, `the attestor in ${driver.name}'s receipt`).toBe(payment.attestor)
    } else {
      const capability =
        verdict.reason === 'RequireValidation' ? capabilityHash(cast.capability) : undefined
      expect(receipt ?? denial, `${driver.name}'s denial`).toEqual({
        reason: verdict.reason,
        capability,
      })
      if (driver.failure) {
        expect(await driver.failure(payload), `${driver.name}'s failure`).toEqual(verdict)
      }
    }
    await this.rating.afterPayment(step, receipt)
    return verdict
  }

  #control(step: ControlStep): Promise<unknown> {
    const { chain, fund } = this.stage.driver.local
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
      case 'revokeAgent':
        return this.stage.agents(signers.owner).then(async (agents) => {
          const agentId = agents.generateAgentId({ name: 'agent' })
          await agents.registerAgent({ agentId, key: terms.agent, policies: [] })
          return agents.revokeAgent(agentId)
        })
      case 'approve':
        return chain.execute(signers.owner, {
          type: 'approve',
          token: terms.token,
          amount: step.amount,
        })
      case 'deposit':
        return fund(terms.owner, { usdc: step.amount })
      case 'donate':
        return fund(this.cast.holder, { usdc: step.amount })
    }
  }

  async #compareState(): Promise<void> {
    const { name, local } = this.stage.driver
    const { owner, token } = this.cast.terms
    const [grant, funds, { balance: held }] = await Promise.all([
      local.chain.grant(this.cast.grant),
      local.chain.funds(owner, token),
      local.chain.funds(this.cast.holder, token),
    ])
    expect({ grant, funds, held }, `${name}'s state`).toEqual(this.state)
  }
}
