import type { Courier } from '../../client/chain/relayer.js'
import { InputError } from '../../client/core/errors.js'
import { canonicalAddress } from '../../client/core/family.js'
import { usdcOn } from '../../client/core/networks.js'
import type { Jobs } from './jobs.js'
import { Matcher } from './match.js'
import { Outbox } from './outbox.js'
import { Reservations } from './reservations.js'
import type { Store } from './schema.js'
import type { EngineOptions, NetworkOptions, ServedNetwork } from './types.js'

/** The engine's parts for one network. */
export interface Network extends ServedNetwork {
  readonly courier: Courier
  readonly matcher: Matcher
  readonly reservations: Reservations
  readonly outbox: Outbox
  readonly jobs: Jobs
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
  { log, reserveMs = 60_000 }: EngineOptions,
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
    courier,
    jobs,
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
