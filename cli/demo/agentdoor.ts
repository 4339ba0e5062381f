import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { FastifyInstance } from 'fastify'
import { Agent } from '../../client/agent/agent.js'
import { formatAmount } from '../../client/core/money.js'
import type { LocalChain, Localnet } from '../../localnet/localnet.js'
import { type AgentDoor, connect, openAgentDoor } from '../../services/agentdoor/index.js'
import { createApp } from '../../services/http/app.js'
import { chainsOf, denial, newGrant, type Play, type Tell } from './steps.js'

interface Merchant {
  readonly url: string
  readonly door: AgentDoor
}

async function openMerchant(net: Localnet, app: FastifyInstance): Promise<Merchant> {
  const door = await openAgentDoor({
    name: 'Weather',
    database: ':memory:',
    scopes: [
      { id: 'weather:read', description: "Today's weather" },
      { id: 'weather:forecast', description: "The week's forecast", price: '0.05' },
    ],
    payment: {
      facilitator: { url: net.facilitatorUrl },
      accepts: [net.evm, net.solana].map(({ chain, keys }) => ({
        network: chain.network,
        payTo: keys.merchant.address,
      })),
    },
  })
  const today = door.guard('weather:read', () => 'Clear, 21 °C')
  const forecast = door.guard('weather:forecast', () => 'Rain from Thursday')
  await app.register(door.plugin).get('/today', today).get('/forecast', forecast)
  return { door, url: await app.listen({ host: '127.0.0.1', port: 0 }) }
}

async function story(
  local: LocalChain,
  { url, door }: Merchant,
  keyPath: string,
  tell: Tell,
): Promise<void> {
  const { chain, keys, usdc } = local
  const { owner, grant } = await newGrant(local, '1')
  const agent = new Agent(chain, keys.agent.signer, grant)
  const session = await connect(url, { agent, keyPath, ephemeral: true })
  const today = async (expected: number): Promise<string> => {
    const { status, data } = await session.get('/today')
    if (status !== expected) throw new Error(`status ${status}, and not ${expected}`)
    return `${status} ${JSON.stringify(data)}`
  }

  await tell(
    'The agent finds the door, makes a key and signs in',
    async () => `${session.agentId}, with ${session.scopes.join(' and ')}`,
  )
  await tell('It calls a free scope', () => today(200))
  await tell('It calls a priced scope, and pays under its grant', async () => {
    const reply = await session.get('/forecast')
    const receipt = await reply.receipt()
    if (!reply.ok || !receipt) throw new Error(`status ${reply.status}, and no receipt`)
    return `paid ${formatAmount(receipt.amount, usdc)} for "${reply.data}" in ${receipt.transaction}`
  })
  await owner.revoke(grant.id)
  await tell('The owner revokes the grant, and the priced scope is refused', () =>
    denial('GrantRevoked', session.get('/forecast')),
  )
  await door.suspend(session.agentId)
  await tell('The merchant suspends the agent, and its token fails at once', () => today(403))
}

export const play: Play = async (net, tell) => {
  const folder = await mkdtemp(join(tmpdir(), 'grantgate-'))
  const app = createApp()
  try {
    const merchant = await openMerchant(net, app)
    for (const [title, local] of chainsOf(net)) {
      console.log(`\nAgentDoor, paid on ${title}`)
      await story(local, merchant, join(folder, `${title}.json`), tell)
    }
  } finally {
    await app.close()
    await rm(folder, { recursive: true })
  }
}
