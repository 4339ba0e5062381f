import type { Payload } from '../../client/chain/chain.js'
import type { Relayer, Submission } from '../../client/chain/relayer.js'
import { familyOf } from '../../client/core/family.js'
import type { Payment } from '../../client/core/grant.js'
import type { AgentRegistry } from '../../client/evm/agent-registry.js'
import { Attestor } from '../../client/index.js'
import { newKey } from '../support/localnet.js'
import type { Driver } from './drivers/driver.js'
import type { PlannedPolicy, RaterRole } from './history.js'
import { Random } from './random.js'
import { ATTESTORS, MERCHANTS } from './roles.js'

/** No grant asks for it. */
export const OTHER_CAPABILITY = 'other.capability'

interface Key {
  readonly address: string
  readonly signer: unknown
}

/** The parties on one chain whom all histories share. */
export class Stage {
  private constructor(
    readonly driver: Driver,
    readonly merchants: readonly string[],
    readonly attestors: readonly Attestor<unknown>[],
    readonly raters: Readonly<Record<RaterRole, Key>>,
  ) {}

  static async on(driver: Driver): Promise<Stage> {
    const { local } = driver
    const family = familyOf(local.chain.network)
    const random = new Random('stage')
    const merchants = Array.from({ length: MERCHANTS }, () =>
      family.addressFromBytes(random.bytes().subarray(0, family.addressSize)),
    )
    // All have a token account, because only Solana denies a payee who lacks one.
    for (const merchant of merchants) await local.fund(merchant, { usdc: 0n })

    const attestors = Array.from(
      { length: ATTESTORS },
      () => new Attestor(local.chain, local.chain.signerOf(random.bytes())),
    )
    for (const attestor of attestors) {
      await local.fund(attestor.address, { gas: true })
      await attestor.register('')
    }
    const raters = { named: local.keys.rater, other: await newKey(local, { gas: true }) }
    const stage = new Stage(driver, merchants, attestors, raters)
    await stage.attestor(0).registerNamespace(OTHER_CAPABILITY)
    return stage
  }

  merchant(number: number): string {
    return this.merchants[number] as string
  }

  attestor(number: number): Attestor<unknown> {
    return this.attestors[number] as Attestor<unknown>
  }

  async deploy(policies: readonly PlannedPolicy[]): Promise<string[]> {
    const agents = await this.agents(this.driver.local.keys.facilitator.signer)
    const addresses: string[] = []
    for (const policy of policies) {
      addresses.push(
        await ('most' in policy
          ? agents.deployTransferLimit(policy.most)
          : agents.deployScope(policy.scope.map((number) => this.merchant(number)))),
      )
    }
    return addresses
  }

  agents(signer: unknown): Promise<AgentRegistry> {
    if (!this.driver.agents) throw new Error(`${this.driver.name} has no agent registry`)
    return this.driver.agents(signer)
  }

  relayer(rater?: RaterRole): Relayer {
    const { chain, keys } = this.driver.local
    return chain.relayer(keys.facilitator.signer, rater && this.raters[rater].signer)
  }

  async sign(agent: unknown, payment: Payment, rater?: RaterRole): Promise<Payload> {
    const { chain, keys } = this.driver.local
    const options = {
      feePayer: keys.facilitator.address,
      rater: rater && this.raters[rater].address,
    }
    return (await chain.signPayment(agent, payment, options)).payload
  }

  submit(payloads: readonly Payload[], rater?: RaterRole): Promise<Submission[]> {
    return this.relayer(rater).submit(payloads, { record: rater !== undefined })
  }
}
