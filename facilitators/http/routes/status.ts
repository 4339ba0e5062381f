import { setTimeout as sleep } from 'node:timers/promises'
import { PAYMENT_IDENTIFIER } from '../../adapters/proof.js'
import type { Reply } from '../../adapters/types.js'
import { v1NameOf } from '../../adapters/v1-networks.js'
import type { Call, Shared } from '../route.js'

/** A node that hangs must not cost the operator the scrape that would show it. */
const PROBE_PATIENCE_MS = 2_000

export function supported(_: Call, { engine: { networks } }: Shared): Reply {
  const kinds = [2, 1].flatMap((x402Version) =>
    networks.flatMap(({ chain, extra }) => {
      const network = x402Version === 1 ? v1NameOf(chain.network) : chain.network
      return network ? [{ x402Version, scheme: 'exact', network, extra }] : []
    }),
  )
  const signers = Object.fromEntries(networks.map(({ chain, signers }) => [chain.network, signers]))
  return { status: 200, body: { kinds, extensions: [PAYMENT_IDENTIFIER], signers } }
}

export async function health(_: Call, shared: Shared): Promise<Reply> {
  const found = await shared.health()
  const nodes = Object.values(found.networks)
  // One network's outage must not take the others out of a load balancer.
  if (!found.database || !nodes.includes(true)) {
    return { status: 503, body: { status: 'down', ...found } }
  }
  const isDegraded = [...nodes, ...Object.values(found.gas)].includes(false)
  return { status: 200, body: { status: isDegraded ? 'degraded' : 'ok', ...found } }
}

export async function metrics(_: Call, shared: Shared): Promise<Reply> {
  const { registry } = shared.metrics
  await Promise.race([shared.health(), sleep(PROBE_PATIENCE_MS, undefined, { ref: false })])
  const headers = { 'content-type': registry.contentType }
  return { status: 200, headers, body: await registry.metrics() }
}
