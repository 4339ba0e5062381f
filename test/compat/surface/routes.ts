import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { Localnet } from '../../../localnet/index.js'
import { SCOPES, startDoor } from '../../agentdoor/support.js'
import { startAuthority } from '../../authority/support.js'
import { newGateway } from '../../gateway/support.js'
import { article, optionsFor, startExchange } from '../../ramp/support.js'
import { startFacilitator } from '../../support/facilitator.js'
import { merchantMode } from '../fixtures.js'

/** What a service registers with Fastify as it starts. */
async function routesOf(service: string, start: () => Promise<unknown>): Promise<string[]> {
  const routes: string[] = []
  const listen = ({ fastify }) =>
    fastify.addHook('onRoute', ({ method, url }) => {
      for (const one of [method].flat()) if (one !== 'HEAD') routes.push(`${service} ${one} ${url}`)
    })
  subscribe('fastify.initialization', listen)
  await start().finally(() => unsubscribe('fastify.initialization', listen))
  return [...routes.sort(), '']
}

export async function routeLines(net: Localnet): Promise<string[]> {
  const { solana, facilitatorUrl: url } = net
  const { chain, keys } = solana
  const networks = [{ chain, signer: keys.facilitator.signer }]
  const merchant = merchantMode(net)
  const isTheTests = (line: string) => SCOPES.some(({ id }) => line.endsWith(` /${id}`))
  return [
    ...(await routesOf('facilitator', () => startFacilitator({ networks }))),
    ...(await routesOf('authority', startAuthority)),
    ...(await routesOf('gateway', () => newGateway(solana, { merchant }))),
    ...(await routesOf('exchange', () => startExchange(optionsFor({ url }, [article('a')])))),
    ...(await routesOf('agentdoor', startDoor)).filter((line) => !isTheTests(line)),
  ]
}
