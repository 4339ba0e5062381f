import { randomBytes } from 'node:crypto'
import { afterAll, beforeAll } from 'vitest'
import { Agent, type AgentOptions, Owner, type Policy } from '../../client/index.js'
import { type LocalChain, type Localnet, startLocalnet } from '../../localnet/index.js'
import { loadProgram } from '../../localnet/solana/programs.js'

export const CHAINS = ['evm', 'solana'] as const

export const USDC = 1_000_000n

/** One localnet for the whole file, with a frozen clock and the multisig fixture. */
export function useLocalnet(): Localnet {
  const net = {} as Localnet
  beforeAll(async () => {
    const programs = [loadProgram('multisig_fixture')]
    Object.assign(net, await startLocalnet({ frozen: true, programs }))
  })
  afterAll(() => net.close())
  return net
}

export async function newKey<Signer>(
  local: LocalChain<Signer>,
  funding: Parameters<LocalChain['fund']>[1] = {},
) {
  const secret = randomBytes(32)
  const signer = local.chain.signerOf(secret)
  const address = local.chain.addressOf(signer)
  await local.fund(address, funding)
  return { address, signer, secret }
}

/** New parties, so that tests on one localnet share no approval, balance or pause. */
export async function newParties<Signer, Call>(local: LocalChain<Signer, Call>) {
  const { chain } = local
  const keys = {
    owner: await newKey(local, { gas: true, usdc: 1_000n * USDC }),
    agent: await newKey(local),
    payee: await newKey(local, { usdc: 0n }),
  }
  const owner = new Owner(chain, keys.owner.signer)

  /** A budget of 50 USDC for 30 days, with no other bound. */
  const policy = async (changes: Partial<Policy> = {}): Promise<Policy> => ({
    network: chain.network,
    agent: keys.agent.address,
    token: local.usdc,
    budget: 50n * USDC,
    end: (await chain.now()) + 30 * 86_400,
    payees: 'anyone',
    ...changes,
  })
  const grant = async (changes?: Partial<Policy>, options?: AgentOptions) =>
    new Agent(chain, keys.agent.signer, await owner.create(await policy(changes)), options)
  const balance = async (address: string, token = local.usdc.address) =>
    (await chain.funds(address, token)).balance

  return {
    chain,
    keys,
    owner,
    relayer: chain.relayer(local.keys.facilitator.signer),
    policy,
    grant,
    balance,
  }
}
