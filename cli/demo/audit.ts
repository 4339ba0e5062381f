import { Agent } from '../../client/agent/agent.js'
import { questionsOf, verify } from '../../client/audit/index.js'
import { formatStatement } from '../../client/audit/statement/format.js'
import { takeCheckpoint } from '../../client/checkpoint/checkpoint.js'
import { parseAmount } from '../../client/core/money.js'
import { exportStatement } from '../../client/statement/export.js'
import type { LocalChain, Localnet } from '../../localnet/localnet.js'
import { buy, chainsOf, newGrant, type Play, type Tell } from './steps.js'

/** From three purchases to an auditor who has one file, and one reading of the chain. */
async function audit(net: Localnet, local: LocalChain, tell: Tell): Promise<void> {
  const { chain, keys, usdc, url } = local
  const { owner, grant } = await newGrant(local, '20')
  const agent = new Agent(chain, keys.agent.signer, grant)
  for (const path of ['/weather', '/dataset', '/report']) await buy(agent, net.merchantUrl + path)
  await owner.revoke(grant.id)

  const statement = await exportStatement(chain, grant)
  const file = formatStatement(statement)
  const checkpoint = await takeCheckpoint(questionsOf(file), {
    [chain.network]: { rpc: url, gate: chain.gate, finalityBlocks: 0 },
  })
  await tell(
    "The owner's statement passes, offline, against the auditor's checkpoint",
    async () => {
      const { verdict, summary } = await verify(file, { checkpoint })
      if (verdict !== 'passed') throw new Error(`the verdict is ${verdict}`)
      return summary
    },
  )
  await tell('With 8 USDC changed to 1, the audit fails', async () => {
    const receipts = statement.receipts.map((receipt) =>
      receipt.count === 2 ? { ...receipt, amount: parseAmount('1', usdc) } : receipt,
    )
    const { checks } = await verify(formatStatement({ ...statement, receipts }), { checkpoint })
    const failure = checks.find(({ status }) => status === 'failed')
    if (!failure) throw new Error('the tampered statement did not fail')
    return failure.detail
  })
}

export const play: Play = async (net, tell) => {
  for (const [title, local] of chainsOf(net)) {
    console.log(`\nAn audit on ${title}`)
    await audit(net, local, tell)
  }
}
