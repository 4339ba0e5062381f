import { randomBytes } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Agent } from '../../client/agent/agent.js'
import { questionsOf, verify } from '../../client/audit/index.js'
import { formatStatement } from '../../client/audit/statement/format.js'
import { takeCheckpoint } from '../../client/checkpoint/checkpoint.js'
import { formatAmount } from '../../client/core/money.js'
import { exportStatement } from '../../client/statement/export.js'
import type { LocalChain } from '../../localnet/localnet.js'
import { type FetchResult, RampClient } from '../../services/ramp/index.js'
import { openPublisher, type Publisher } from './ramp-publisher.js'
import type { Play, Tell } from './steps.js'
import { chainsOf, newGrant } from './steps.js'

function demand(holds: unknown, otherwise: string): asserts holds {
  if (!holds) throw new Error(otherwise)
}

async function onStatement(
  { chain, url }: LocalChain,
  agent: Agent<unknown>,
  bought: FetchResult,
): Promise<string> {
  const [statement, receipt] = [await exportStatement(chain, agent.grant), await bought.receipt()]
  const line = statement.receipts.find(({ reference }) => reference === receipt?.reference)
  demand(line?.amount === bought.cost.amount, 'the statement lacks the purchase')
  const file = formatStatement(statement)
  const checkpoint = await takeCheckpoint(questionsOf(file), {
    [chain.network]: { rpc: url, gate: chain.gate, finalityBlocks: 0 },
  })
  const { verdict, summary } = await verify(file, { checkpoint })
  demand(verdict === 'passed', `the statement's verdict is ${verdict}`)
  return summary
}

async function story(
  local: LocalChain,
  publisher: Publisher,
  client: RampClient,
  agent: Agent<unknown>,
  tell: Tell,
): Promise<void> {
  const { article } = publisher
  await tell('The agent asks for an article, and is refused as a bot', async () => {
    const response = await fetch(article, { headers: { 'user-agent': 'ramp-ai-buyer' } })
    demand(response.status === 403, `status ${response.status}, and not 403`)
    await response.body?.cancel()
    return `403, X-Content-Rules: ${response.headers.get('x-content-rules')}`
  })

  let fetching: Promise<FetchResult> | undefined
  const bought = (): Promise<FetchResult> => (fetching ??= client.fetch(article))
  await tell('It finds the exchange in ramp.json, and buys under its grant', async () => {
    const { cost, content, exchange } = await bought()
    return `paid ${formatAmount(cost.amount, local.usdc)} at ${exchange} for ${content}`
  })
  await tell('The content has the hash that the publisher attested', async () => {
    const { attestationResult: result, contentHash } = await bought()
    demand(result?.content === 'match' && result.attestations[0]?.status === 'valid', 'it does not')
    return contentHash
  })
  await tell('It has reported its usage', async () => {
    const id = await (await bought()).reportId
    demand(id, 'the exchange accepted no report')
    return id
  })
  await tell("The purchase is on the grant's statement, which verifies", async () =>
    onStatement(local, agent, await bought()),
  )

  publisher.isAltered = true
  await tell('The article is altered, and the next purchase files a dispute', async () => {
    const { dispute } = await client.fetch(article)
    demand(dispute?.chainTransaction, 'no dispute reached the chain')
    return `${dispute.disputeId} is ${dispute.status}, and on the payee's record in ${dispute.chainTransaction}`
  })
  publisher.isAltered = false
}

export const play: Play = async (net, tell) => {
  const stateFolder = await mkdtemp(join(tmpdir(), 'grantgate-ramp-'))
  const publisher = await openPublisher(net)
  try {
    for (const [title, local] of chainsOf(net)) {
      console.log(`\nLicensed content, paid on ${title}`)
      const { chain, keys } = local
      const { grant } = await newGrant(local, '1')
      const agent = new Agent(chain, keys.agent.signer, grant)
      const client = new RampClient({
        signingKey: randomBytes(32),
        agent,
        stateFolder,
        budget: { maxPerRequest: '0.10' },
        autoDispute: true,
        paymentDisputes: { facilitator: net.facilitatorUrl, signer: keys.agent.signer },
        http: { rpcTimeoutMs: 30_000 },
      })
      await story(local, publisher, client, agent, tell).finally(() => client.close())
    }
  } finally {
    await publisher.close()
    await rm(stateFolder, { recursive: true, force: true })
  }
}
