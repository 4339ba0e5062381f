// Rewrites the sample statement of five days, and its checkpoint: npx tsx scripts/samples/statement.ts

import { mkdir, readFile, writeFile } from 'node:fs/promises'
import { Agent } from '../../client/agent/agent.js'
import { formatCheckpoint, questionsOf } from '../../client/audit/index.js'
import { formatStatement } from '../../client/audit/statement/format.js'
import { takeCheckpoint } from '../../client/checkpoint/checkpoint.js'
import { DAY, HOUR } from '../../client/core/time.js'
import { Owner } from '../../client/owner/owner.js'
import { parsePolicy } from '../../client/policy/parse.js'
import { exportStatement } from '../../client/statement/export.js'
import { startLocalnet } from '../../localnet/localnet.js'

const EXAMPLES = new URL('../../examples/', import.meta.url)
const DAYS = [
  ['/weather', '/report'],
  ['/report', '/report', '/weather'],
  [],
  ['/weather', '/weather', '/report'],
  ['/report', '/report'],
]

const net = await startLocalnet({ frozen: true })
try {
  const { chain, keys, url } = net.evm
  const policy = parsePolicy(await readFile(new URL('evm.yaml', EXAMPLES), 'utf8'), {
    now: await chain.now(),
  })
  const grant = await new Owner(chain, keys.owner.signer).create(policy)
  const agent = new Agent(chain, keys.agent.signer, grant)
  for (const paths of DAYS) {
    await net.clock.advance(DAY - (net.clock.now() % DAY) + 7 * HOUR)
    for (const path of paths) {
      await agent.fetch(net.merchantUrl + path)
      await net.clock.advance(3 * HOUR)
    }
  }
  const statement = formatStatement(await exportStatement(chain, grant))
  const checkpoint = await takeCheckpoint(questionsOf(statement), {
    [chain.network]: { rpc: url, finalityBlocks: 0 },
  })
  await mkdir(new URL('audit', EXAMPLES), { recursive: true })
  await writeFile(new URL('audit/statement.json', EXAMPLES), statement)
  await writeFile(new URL('audit/checkpoint.json', EXAMPLES), formatCheckpoint(checkpoint))
} finally {
  await net.close()
}
