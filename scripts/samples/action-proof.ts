// Rewrites the sample action proof and its checkpoint: npx tsx scripts/samples/action-proof.ts

import { writeFile } from 'node:fs/promises'
import { formatCheckpoint, questionsOf } from '../../client/audit/index.js'
import { takeCheckpoint } from '../../client/checkpoint/checkpoint.js'
import { Agent, disclose, Owner, Prover, signIntent } from '../../client/index.js'
import { formatProof } from '../../client/proofs/store.js'
import { startLocalnet } from '../../localnet/index.js'

const save = (name: string, text: string): Promise<void> =>
  writeFile(new URL(`../../examples/audit/${name}`, import.meta.url), text)

const net = await startLocalnet({ frozen: true })
try {
  const { chain, keys, usdc, url, fund } = net.evm
  const grant = await new Owner(chain, keys.owner.signer).create({
    network: chain.network,
    agent: keys.agent.address,
    token: usdc,
    budget: 50_000_000n,
    maxPayment: 5_000_000n,
    end: net.clock.now() + 30 * 86_400,
    payees: [keys.merchant.address],
  })
  const text = "Buy today's forecast for at most 0.02 USDC"
  const intent = await signIntent(chain, keys.owner.signer, { grant, text, maxAmount: 20_000n })
  const prover = new Prover({ chain, issuer: keys.agent.signer, policy: grant })
  const agent = new Agent(chain, keys.agent.signer, grant)

  const purchase = await agent.purchase(`${net.merchantUrl}/weather`)
  const response = await purchase.response.text()
  const attested = await prover.attest({
    intent,
    call: { name: 'get_weather', arguments: { day: 'today' } },
    receipt: await purchase.receipt(),
    response,
    memory: { note: "Bought today's forecast" },
  })
  // A second proof under the same root, so that the sample has a Merkle path.
  const other = await prover.attest({ intent, call: { name: 'list_days' }, response: ['today'] })
  await fund(keys.agent.address, { gas: true })
  const [anchored] = await Promise.all([prover.anchor(attested), prover.anchor(other)])

  const proof = disclose(anchored, { output: response })
  const chains = { [chain.network]: { rpc: url, finalityBlocks: 0 } }
  await save('action-proof.json', formatProof(proof))
  await save(
    'action-proof.checkpoint.json',
    formatCheckpoint(await takeCheckpoint(questionsOf(proof), chains)),
  )
} finally {
  await net.close()
}
