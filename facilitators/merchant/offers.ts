import { familyOf } from '../../client/core/family.js'
import { NETWORKS, usdcOn } from '../../client/core/networks.js'
import type { Presented } from './headers.js'
import type { Priced } from './prices.js'
import type { Kind } from './supported.js'

const MAX_TIMEOUT_SECONDS = 60

const NETWORK_IDS: ReadonlyMap<string, string> = new Map(
  Object.entries(NETWORKS).map(([name, { id }]) => [name, id]),
)

export interface Resource {
  readonly url: string
  readonly description?: string
  readonly mimeType?: string
}

/** One way to pay for a resource, in one version of x402. */
export interface Offer extends Priced {
  readonly version: 1 | 2
  readonly resource: Resource
  /** x402's `PaymentRequirements`. */
  readonly requirements: { readonly network: string; readonly [field: string]: unknown }
}

/** `/supported` has room for one EIP-712 domain a network, which is USDC's, and may leave it out. */
function usdcDomain(network: string, extra: Kind['extra']): Priced['eip712'] {
  if (familyOf(network).name !== 'evm') return undefined
  const name = network === NETWORKS['base-sepolia'].id ? 'USDC' : 'USD Coin'
  return { name: extra?.name ?? name, version: extra?.version ?? '2' }
}

function extraOf({ network, token, eip712, rated }: Priced, { extra }: Kind): object {
  const { gate, gates, feePayer, rater } = extra ?? {}
  const isUsdc = token.address === usdcOn(network)?.address
  return {
    gate,
    gates,
    feePayer,
    ...(rated && { rater }),
    ...(eip712 ?? (isUsdc && usdcDomain(network, extra))),
  }
}

function offerOf(priced: Priced, version: 1 | 2, kind: Kind, resource: Resource): Offer {
  const amount = `${priced.amount}`
  const { url, description = '', mimeType = '' } = resource
  const requirements = {
    scheme: 'exact',
    network: kind.network,
    asset: priced.token.address,
    ...(version === 2
      ? { amount }
      : { maxAmountRequired: amount, resource: url, description, mimeType }),
    payTo: priced.payTo,
    maxTimeoutSeconds: MAX_TIMEOUT_SECONDS,
    extra: extraOf(priced, kind),
  }
  return { ...priced, version, resource, requirements }
}

/** The offers that the facilitator can settle, under its names for the networks. */
export function offersOf(
  prices: readonly Priced[],
  kinds: readonly Kind[],
  resource: Resource,
): Offer[] {
  return prices.flatMap((priced) => {
    // A payment of version 1 does not say which token it is in, so a network can offer only one.
    const first = prices.find(({ network }) => network === priced.network) === priced
    return (first ? ([2, 1] as const) : ([2] as const)).flatMap((version) => {
      const kind = kinds.find(
        ({ x402Version, scheme, network }) =>
          x402Version === version &&
          scheme === 'exact' &&
          (NETWORK_IDS.get(network) ?? network) === priced.network,
      )
      return kind ? [offerOf(priced, version, kind, resource)] : []
    })
  })
}

/** The client's word only picks among the merchant's offers. */
export function chosenOffer(offers: readonly Offer[], presented: Presented): Offer | undefined {
  if (presented.scheme !== 'exact') return undefined
  const asset = presented.asset?.toLowerCase()
  return offers.find(
    ({ version, requirements, token }) =>
      version === presented.version &&
      requirements.network === presented.network &&
      (asset === undefined || asset === token.address.toLowerCase()),
  )
}
