import type { EvmSigner } from '../../client/evm/types.js'
import type { SolanaSigner } from '../../client/solana/types.js'
import type { LocalChain, Localnet } from '../../localnet/index.js'
import { gasOf } from './evm/transactions.js'
import type { Figure, Measure, Peer } from './figure.js'
import { unitsOf } from './solana/transactions.js'
import { newBuyer, newParties, relay } from './standard.js'
import { steady } from './steady.js'

/** Sets a scene on either chain. @returns One round in it, which gives its transaction. */
export type Scenario = <Signer>(local: LocalChain<Signer>) => Promise<() => Promise<string>>

const standardPayment: Scenario = async (local) => {
  const buyer = await newBuyer(local, await newParties(local))
  return () => relay(local, [buyer])
}

/** Prices scenarios on one chain. */
class Meter<Signer> {
  readonly standard: Peer = { name: 'standard payment', measure: this.measure(standardPayment) }

  constructor(
    readonly unit: string,
    private readonly localOf: (net: Localnet) => LocalChain<Signer>,
    private readonly costOf: (net: Localnet, transaction: string) => Promise<number>,
  ) {}

  measure(scenario: Scenario): Measure {
    return async (net) => {
      const round = await scenario(this.localOf(net))
      return steady(async () => this.costOf(net, await round()))
    }
  }

  /** What a scenario's payment costs beyond the standard one. */
  added(name: string, scenario: Scenario): Figure {
    const { unit, standard } = this
    return { name, unit, measure: this.measure(scenario), peer: standard, added: true }
  }
}

export const EVM: Meter<EvmSigner> = new Meter(
  'gas',
  ({ evm }) => evm,
  ({ evm }, transaction) => gasOf(evm, transaction),
)

export const SOLANA: Meter<SolanaSigner> = new Meter(
  'compute units',
  ({ solana }) => solana,
  ({ solana }, transaction) => unitsOf(solana, transaction),
)
