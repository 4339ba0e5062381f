import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Fastify from 'fastify'
import { onTestFinished } from 'vitest'
import { parse } from 'yaml'
import { keyOf, writeKeyFile } from '../../client/files/keys.js'
import { formatGrantFile, type GrantFile, type Policy } from '../../client/index.js'
import type { LocalChain } from '../../localnet/index.js'
import { GatewayClient, GatewayError, type SessionConfig } from '../../services/gateway/index.js'
import type { GatewayOptions } from '../../services/gateway/server/options.js'
import { gateway } from '../../services/gateway/server/plugin.js'
import { startService } from '../cli/support.js'
import { newFolder } from '../support/folder.js'
import { startScriptedMerchant } from '../support/merchants.js'
import { newScene } from '../support/scene.js'

export const API_KEY = 'k'.repeat(32)

/** A dollar, which buys four of a scripted merchant's goods. */
export function configOf(changes: Partial<SessionConfig> = {}): SessionConfig {
  const expiresAt = new Date(Date.now() + 3_600_000).toISOString()
  return { budget: { amount: '100', currency: 'USD' }, expiresAt, ...changes }
}

export const cents = (amount: number) => ({ budget: { amount: `${amount}`, currency: 'USD' } })

/** `ok`, or the gateway's reason for refusing. */
export function verdict(attempt: Promise<unknown>): Promise<string> {
  return attempt.then(
    () => 'ok',
    (error) => (error instanceof GatewayError ? error.reason : Promise.reject(error)),
  )
}

/** A grant, a merchant, and a gateway that may reach 127.0.0.1 and resolves every name to it. */
export async function newGateway(
  local: LocalChain,
  options: Partial<GatewayOptions> = {},
  policy: Partial<Policy> = {},
) {
  const scene = await newScene(local)
  const { grant } = await scene.grant(policy)
  const signingKey = randomBytes(32)
  const start = async (changes: Partial<GatewayOptions> = {}) => {
    const app = Fastify({ forceCloseConnections: true }).register(gateway, {
      chain: scene.chain,
      signer: scene.keys.agent.signer,
      grant,
      signingKey,
      apiKeys: [API_KEY],
      database: ':memory:',
      allow: ['127.0.0.1'],
      resolve: async () => ['127.0.0.1'],
      ...options,
      ...changes,
    })
    onTestFinished(() => app.close())
    const gatewayUrl = await app.listen({ host: '127.0.0.1', port: 0 })
    return { gatewayUrl, client: new GatewayClient({ gatewayUrl, apiKey: API_KEY }) }
  }
  const { gatewayUrl, client } = await start()
  return {
    ...scene,
    file: grant,
    gatewayUrl,
    client,
    start,
    merchant: await startScriptedMerchant(scene),
    open: (changes?: Partial<SessionConfig>) => client.createSession(configOf(changes)),
  }
}

/** The example configuration in a folder of its own. @returns What runs `grantgate gateway` on it. */
export async function commandFor(grant: GrantFile, secret: Uint8Array, rpc: string) {
  const at = join.bind(null, newFolder())
  const example = parse(readFileSync('examples/gateway.yaml', 'utf8'))
  const config = { ...example, rpc, key: 'agent.key', allow: ['127.0.0.1'], leaseMs: 2_000 }
  writeFileSync(at('gateway.json'), JSON.stringify(config))
  writeFileSync(at('grant.json'), formatGrantFile(grant))
  writeFileSync(at('api.key'), `${API_KEY}\n`)
  await writeKeyFile(at('agent.key'), await keyOf('evm', secret))
  await writeKeyFile(at('gateway.key'), await keyOf('solana'))
  return async () => {
    const { child, url } = await startService('gateway', at('gateway.json'))
    const stop = (signal: NodeJS.Signals) => {
      child.kill(signal)
      return once(child, 'exit')
    }
    return { gatewayUrl: url, stop }
  }
}
