import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js'
import { kindOf } from '../../client/audit/verify.js'
import { parseAmount } from '../../client/core/money.js'
import { DAY } from '../../client/core/time.js'
import { signIntent } from '../../client/proofs/intent.js'
import type { LocalChain, Localnet } from '../../localnet/localnet.js'
import { mcpServer } from '../../services/mcp/server.js'
import type { Play, Tell } from './steps.js'
import { chainsOf, newGrant } from './steps.js'

type Answer = Readonly<Record<string, unknown>>

/** Calls a tool, and throws unless its answer has the expected members. */
async function call(
  client: Client,
  name: string,
  input: Answer,
  expected: Answer,
): Promise<Answer> {
  const { content } = await client.callTool({ name, arguments: input })
  const [{ text }] = content as [{ text: string }]
  const answer: Answer = JSON.parse(text)
  if (Object.entries(expected).every(([key, value]) => answer[key] === value)) return answer
  throw new Error(`${name} answered ${text}`)
}

async function story(net: Localnet, local: LocalChain, folder: string, tell: Tell): Promise<void> {
  const { chain, keys, usdc, url } = local
  const { owner, grant } = await newGrant(local, '50', {
    limits: [{ window: DAY, maxAmount: parseAmount('10', usdc) }],
    end: (await chain.now()) + 30 * DAY,
  })
  const server = mcpServer({
    chain,
    grant,
    folder,
    signers: { agent: keys.agent.signer, feePayer: keys.attestor.signer },
    intent: await signIntent(chain, keys.owner.signer, { grant, text: 'Research demand' }),
    allow: [new URL(net.merchantUrl).host],
    auditor: { witness: { rpc: url, gate: chain.gate, finalityBlocks: 0 }, kindOf },
    onError: console.error,
  })
  const client = new Client({ name: 'demo', version: '1' })
  const [near, far] = InMemoryTransport.createLinkedPair()
  await Promise.all([server.connect(far), client.connect(near)])
  const fetchPaid = (url: string, expected: Answer): Promise<Answer> =>
    call(client, 'fetch_paid', { url, max_amount: '10' }, expected)
  const [report, dataset] = [`${net.merchantUrl}/report`, `${net.merchantUrl}/dataset`]

  await tell('A client connects, and is offered no tool of the owner', async () => {
    const names = (await client.listTools()).tools.map(({ name }) => name)
    if (names.includes('stop_grant')) throw new Error("an owner's tool is offered")
    return names.join(', ')
  })
  await tell("It buys a report, and gets the merchant's text as data", async () => {
    const { untrusted } = await fetchPaid(report, { status: 200, repeated: undefined })
    return JSON.stringify({ untrusted })
  })
  await tell('It repeats the call, and pays nothing more', async () => {
    await fetchPaid(report, { repeated: true })
    const { left, budget } = await call(client, 'get_grant', {}, { left: '46 USDC' })
    return `${left} left of ${budget}`
  })
  await tell('A dataset for 8 USDC is denied', async () => {
    return `${(await fetchPaid(dataset, { reason: 'SpendingDailyExceeded' })).why}`
  })
  await tell("The facilitator's private address is out of its reach", async () => {
    return JSON.stringify(await fetchPaid(net.facilitatorUrl, { error: 'refused' }))
  })
  await tell('It proves where a memory came from', async () => {
    const { purchase } = await fetchPaid(report, { repeated: true })
    const memory = 'Demand is up 12%'
    const action = { call: { name: 'fetch_paid', url: report }, purchase, memory, anchor: true }
    await call(client, 'attest_call', action, { error: undefined })
    const { proofs } = await call(client, 'query_memory_proof', { memory }, { error: undefined })
    const [{ proof }] = proofs as [{ proof: string }]
    await call(client, 'verify_bundle', { proof }, { verdict: 'passed' })
    return `proof ${proof} passes`
  })
  await tell('The owner revokes, and the model is told to stop', async () => {
    await owner.revoke(grant.id)
    return `${(await fetchPaid(dataset, { reason: 'GrantRevoked' })).next}`
  })
  await client.close()
}

export const play: Play = async (net, tell) => {
  const folder = await mkdtemp(join(tmpdir(), 'grantgate-'))
  try {
    for (const [title, local] of chainsOf(net)) {
      console.log(`\nAn MCP client on ${title}`)
      await story(net, local, folder, tell)
    }
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}
