import type { Courier, Relayer } from '../../client/chain/relayer.js'
import { InputError } from '../../client/core/errors.js'
import { canonicalAddress } from '../../client/core/family.js'
import { usdcOn } from '../../client/core/networks.js'
import { Gas } from './gas.js'
import type { Jobs } from './jobs.js'
import { Matcher } from './match.js'
import { Outbox } from './outbox.js'
import { Reservations } from './reservations.js'
import type { Store } from './schema.js'
import type { EngineOptions, NetworkOptions, ServedNetwork } from './types.js'

/** The engine's parts for one network. */
export interface Network extends ServedNetwork {
  readonly relayer: Relayer
  readonly courier: Courier
  readonly gas: Gas
  readonly matcher: Matcher
  readonly reservations: Reservations
  readonly outbox: Outbox
  readonly jobs: Jobs
  readonly replays: boolean
}

function tokensOf({ chain: { network }, tokens }: NetworkOptions): string[] {
  const usdc = usdcOn(network)
  const listed = tokens ?? (usdc ? [usdc.address] : [])
  if (listed.length === 0) throw new InputError(`list the tokens to serve on ${network}`)
  return listed.map((token) => canonicalAddress(network, token))
}

export function networkOf(
  options: NetworkOptions,
  store: Store,
  jobs: Jobs,
  { log, reserveMs = 60_000, replays = false }: EngineOptions,
): Network {
  const { chain } = options
  const relayer = chain.relayer(options.signer, options.rater)
  const courier = relayer.courier(options)
  const { extra, address } = relayer
  const rater = options.rater === undefined ? undefined : chain.addressOf(options.rater)
  const own = [chain.addressOf(options.signer), ...(rater ? [rater] : [])]
  const ratedPayees = options.ratedPayees?.map((payee) => canonicalAddress(chain.network, payee))
  return {
    chain,
    extra,
    signers: [address],
    relayer,
    courier,
    gas: new Gas(courier, own),
    jobs,
    replays,
    matcher: new Matcher(chain, courier, {
      tokens: tokensOf(options),
      signers: own,
      rater,
      ratedPayees,
    }),
    reservations: new Reservations(chain.network, courier, store, reserveMs),
    outbox: new Outbox({ network: chain.network, courier, store, log }, jobs),
  }
}
