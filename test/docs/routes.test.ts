// Each service's page lists exactly the routes that it mounts.

import Fastify, { type FastifyInstance } from 'fastify'
import { expect, it, onTestFinished } from 'vitest'
import { ROUTES as FACILITATOR } from '../../facilitators/http/routes/index.js'
import { openAgentDoor } from '../../services/agentdoor/index.js'
import { ROUTES as AUTHORITY } from '../../services/authority/routes/index.js'
import { gateway } from '../../services/gateway/server/plugin.js'
import { exchange } from '../../services/ramp/index.js'
import { newParties, useLocalnet } from '../support/localnet.js'
import { rowsOf, spansOf } from './markdown.js'

const net = useLocalnet()

/** The names of a path's parameters are no part of the interface. */
const plain = (routes: string[]) => routes.map((route) => route.replace(/:\w+/g, ':')).sort()

const listed = (page: string) =>
  plain(rowsOf(`docs/${page}.md`, 'Route').flatMap(([routes]) => spansOf(routes)))

async function mounted(mount: (app: FastifyInstance) => PromiseLike<unknown>): Promise<string[]> {
  const app = Fastify({ exposeHeadRoutes: false })
  onTestFinished(() => app.close())
  const routes: string[] = []
  app.addHook('onRoute', ({ method, url }) => {
    routes.push(...[method].flat().map((one) => `${one} ${url}`))
  })
  await mount(app)
  return plain(routes)
}

const selling = () => ({
  facilitator: { url: net.facilitatorUrl },
  accepts: [{ network: net.evm.chain.network, payTo: net.evm.keys.merchant.address }],
})

it.each([
  ['http', FACILITATOR],
  ['authority', AUTHORITY],
])('%s', (page, routes) => {
  expect(listed(page)).toEqual(plain(routes.map(({ method, path }) => `${method} ${path}`)))
})

it('gateway', async () => {
  const parties = await newParties(net.evm)
  const options = {
    chain: parties.chain,
    signer: parties.keys.agent.signer,
    grant: (await parties.grant()).grant,
    signingKey: Buffer.alloc(32, 1),
    apiKeys: ['a'.repeat(32)],
    database: ':memory:',
    merchant: { apiKeys: ['b'.repeat(32)], ...selling() },
  }
  expect(listed('gateway')).toEqual(await mounted((app) => app.register(gateway, options)))
})

it('agentdoor', async () => {
  const scopes = [{ id: 'read', description: 'Read' }]
  const door = await openAgentDoor({ name: 'Door', scopes, database: ':memory:' })
  expect(listed('agentdoor')).toEqual(await mounted((app) => app.register(door.plugin)))
})

it('ramp', async () => {
  const resources = [{ path: '/tides', title: 'Tides', rate: '0.05' }]
  const providers = [{ origin: 'https://news.example', resources }]
  const options = {
    domain: 'exchange.example',
    signingKey: Buffer.alloc(32, 1),
    database: ':memory:',
    catalogue: { format: 'grantgate/ramp-catalogue', version: 1, providers },
    ...selling(),
  }
  const routes = await mounted((app) => app.register(exchange, options))
  const methods = rowsOf('docs/ramp.md', 'RPC')
    .flatMap(([names]) => spansOf(names))
    .map((name) => `POST /ramp/v1/ramp.v1.ExchangeService/${name}`)
  expect(plain([...listed('ramp'), ...methods])).toEqual(routes)
})
