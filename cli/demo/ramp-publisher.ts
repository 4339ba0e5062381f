// A site with one licensed article behind the edge handler, and the exchange that sells it.

import { randomBytes } from 'node:crypto'
import { unixNow } from '../../client/chain/clock.js'
import { formatTime } from '../../client/core/time.js'
import type { Localnet } from '../../localnet/localnet.js'
import { createApp } from '../../services/http/app.js'
import { createEdgeHandler } from '../../services/ramp/edge/index.js'
import { exchange, signAttestation } from '../../services/ramp/index.js'
import { addressOf, privateKeyOf } from '../../services/ramp/protocol/keys.js'
import { sha256Hex } from '../../services/ramp/protocol/signed-url.js'

const PATH = '/premium/tides.html'
const ARTICLE = '<h1>Tides turn twice a day</h1>'
const ALTERED = '<h1>Tides never turn</h1>'
const LOOPBACK = { host: '127.0.0.1', port: 0 }

export interface Publisher {
  readonly article: string
  isAltered: boolean
  close(): Promise<unknown>
}

function catalogueOf(origin: string, attestingKey: Uint8Array): object {
  const content_hash = `sha256:${sha256Hex(ARTICLE)}`
  const attestation = signAttestation(
    {
      verifier: new URL(origin).host,
      kid: 'newsroom',
      attested_at: formatTime(unixNow()),
      uri: origin + PATH,
      claims: { content_hash, hash_method: 'sha256' },
    },
    attestingKey,
  )
  const resource = {
    path: PATH,
    title: 'Tides',
    rate: '0.05',
    estimated_quantity: 8,
    content_hash,
    attestations: [attestation],
  }
  const provider = { origin, secret_env: 'HMAC_SECRET', resources: [resource] }
  return { format: 'grantgate/ramp-catalogue', version: 1, providers: [provider] }
}

export async function openPublisher(net: Localnet): Promise<Publisher> {
  const [site, market] = [createApp(), createApp()]
  const attestingKey = randomBytes(32)
  const env = { HMAC_SECRET: randomBytes(32).toString('hex') }
  const edge = createEdgeHandler(
    { signing: { agent_binding_enabled: true, single_use_enabled: true } },
    {
      origin: ({ url }) =>
        url.endsWith('/ramp-verifier.json')
          ? Response.json({
              keys: [{ kid: 'newsroom', public_key: addressOf(privateKeyOf(attestingKey)) }],
            })
          : new Response(publisher.isAltered ? ALTERED : ARTICLE),
    },
  )
  site.get('/*', ({ url, host, headers }) =>
    edge(new Request(site.listeningOrigin + url, { headers: headers as Record<string, string> }), {
      ...env,
      RAMP_PROVIDER: host,
      RAMP_MARKETPLACE_DOMAIN: 'exchange.example',
      RAMP_MARKETPLACE_ENDPOINT: `${market.listeningOrigin}/ramp/v1`,
    }),
  )
  const origin = await site.listen(LOOPBACK)
  const publisher = {
    article: origin + PATH,
    isAltered: false,
    close: () => Promise.all([site.close(), market.close()]),
  }

  await market.register(exchange, {
    domain: 'exchange.example',
    signingKey: randomBytes(32),
    database: ':memory:',
    open: true,
    facilitator: { url: net.facilitatorUrl },
    accepts: [net.evm, net.solana].map(({ chain, keys }) => ({
      network: chain.network,
      payTo: keys.merchant.address,
      rated: true,
    })),
    catalogue: catalogueOf(origin, attestingKey),
    env,
  })
  await market.listen(LOOPBACK)
  return publisher
}
