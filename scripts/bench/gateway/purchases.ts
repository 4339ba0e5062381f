// One paid request through a gateway, beside the same by an agent with its own key. Both keep their
// payments on disk, and they take turns, so that they meet the same load.

import { randomBytes } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { formatTime, HOUR } from '../../../client/core/time.js'
import { Agent, fileJournal } from '../../../client/index.js'
import type { LocalChain, Localnet } from '../../../localnet/index.js'
import { GatewayClient } from '../../../services/gateway/index.js'
import { gateway } from '../../../services/gateway/server/plugin.js'
import { createApp } from '../../../services/http/app.js'
import { newSecret } from '../../../services/http/secrets.js'
import { DAILY_AMOUNT, newBuyer, newParties } from '../standard.js'
import { median } from '../steady.js'

const WARM_UP = 10
const ROUNDS = 41

/** In microseconds. */
async function timeOf(buy: (url: string) => Promise<Response>, url: string): Promise<number> {
  const start = performance.now()
  const response = await buy(url)
  await response.arrayBuffer()
  if (!response.ok) throw new Error(`a purchase ended with status ${response.status}`)
  return Math.round((performance.now() - start) * 1_000)
}

export async function timePurchases(
  { merchantUrl }: Localnet,
  local: LocalChain,
): Promise<{ direct: number; proxied: number }> {
  const { chain, keys } = local
  const parties = { ...(await newParties(local)), payee: keys.merchant.address }
  const {
    agent: { grant },
    signer,
  } = await newBuyer(local, parties)
  const folder = await mkdtemp(join(tmpdir(), 'grantgate-'))
  const apiKey = newSecret('bench')
  const app = createApp()
  try {
    await app.register(gateway, {
      chain,
      signer,
      grant,
      signingKey: randomBytes(32),
      apiKeys: [apiKey],
      database: join(folder, 'gateway.db'),
      allow: [new URL(merchantUrl).host],
    })
    const gatewayUrl = await app.listen({ host: '127.0.0.1', port: 0 })
    const session = await new GatewayClient({ gatewayUrl, apiKey }).createSession({
      budget: { amount: `${DAILY_AMOUNT}`, currency: 'USDC' },
      expiresAt: formatTime(Date.now() / 1_000 + HOUR),
    })
    const agent = new Agent(chain, signer, grant, { journal: fileJournal(join(folder, 'journal')) })
    const [direct, proxied]: [number[], number[]] = [[], []]
    for (let round = 0; round < WARM_UP + ROUNDS; round++) {
      direct.push(await timeOf(agent.fetch, `${merchantUrl}/weather`))
      proxied.push(await timeOf(session.fetch, `${merchantUrl}/weather`))
    }
    return { direct: median(direct.slice(WARM_UP)), proxied: median(proxied.slice(WARM_UP)) }
  } finally {
    await app.close()
    await rm(folder, { recursive: true })
  }
}
