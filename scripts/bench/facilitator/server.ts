// Either facilitator in a process of its own, behind the same HTTP server and with no request log.

import { once } from 'node:events'
import Fastify, { type FastifyInstance } from 'fastify'
import { connect } from '../../../client/connect.js'
import { fromHex, type Hex } from '../../../client/core/bytes.js'
import type { FamilyName } from '../../../client/core/family.js'

export interface Setup {
  readonly family: FamilyName
  readonly network: string
  readonly node: string
  readonly secret: Hex
  /** Ours runs on this SQLite file. Without it, the stock facilitator runs. */
  readonly database?: string
}

async function mountOurs(
  app: FastifyInstance,
  { family, node, secret, database }: Setup,
): Promise<void> {
  const { facilitator } = await import('../../../facilitators/index.js')
  const chain = await connect(family, node)
  const networks = [{ chain, signer: chain.signerOf(fromHex(secret)) }]
  await app.register(facilitator, { networks, database, limits: false })
}

process.once('disconnect', () => process.exit())
const [setup] = (await once(process, 'message')) as [Setup]
const app = Fastify()
await (setup.database ? mountOurs : (await import('./stock.js')).mountStock)(app, setup)
app.get('/heap', async () => {
  // The second collection takes what the first one's finalizers let go.
  gc?.()
  await new Promise((resolve) => setTimeout(resolve, 100))
  gc?.()
  return process.memoryUsage().heapUsed
})
process.send?.(await app.listen({ host: '127.0.0.1', port: 0 }))
