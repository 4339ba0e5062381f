// An owner, an agent and a facilitator of your own, on both chains of a localnet.

import Fastify from 'fastify'
import { Agent, type Chain, DeniedError, Owner, parsePolicy } from 'grantgate'
import { connectEvm } from 'grantgate/evm'
import { facilitator } from 'grantgate/facilitator'
import { type LocalChain, startLocalnet } from 'grantgate/localnet'
import { connectSolana } from 'grantgate/solana'

const net = await startLocalnet({ frozen: true })

async function play<Signer>(chain: Chain<Signer>, { keys }: LocalChain<Signer>): Promise<void> {
  const policy = parsePolicy(`
    network: ${chain.network}
    agent: ${keys.agent.address}
    budget: 50 USDC
    limits: [5 USDC per day]
    payees: [${keys.merchant.address}]
    expires: 30d
  `)
  const owner = new Owner(chain, keys.owner.signer)
  const grant = await owner.create(policy)

  const agent = new Agent(chain, keys.agent.signer, grant)
  const response = await agent.fetch(`${net.merchantUrl}/report`)
  console.log(await response.json())

  try {
    await agent.fetch(`${net.merchantUrl}/report`)
  } catch (error) {
    if (!(error instanceof DeniedError)) throw error
    const { reason, remaining, resetsAt } = error.denial
    console.log({ reason, remaining, resetsAt })
  }
  await owner.revoke(grant.id)

  const app = Fastify().register(facilitator, {
    networks: [{ chain, signer: keys.facilitator.signer }],
    database: ':memory:',
  })
  console.log((await app.inject('/supported')).json().kinds)
  await app.close()
}

try {
  await play(await connectEvm(net.evm.url), net.evm)
  await play(await connectSolana(net.solana.url), net.solana)
} finally {
  await net.close()
}
