import { encodeFunctionData, erc20Abi } from 'viem'
import { Agent } from '../../client/agent/agent.js'
import { RefusedError } from '../../client/core/errors.js'
import { formatAmount, parseAmount } from '../../client/core/money.js'
import { DAY } from '../../client/core/time.js'
import { connectAgentRegistry } from '../../client/evm/agent-registry.js'
import { evmAddress } from '../../client/evm/types.js'
import { buy, denial, newGrant, type Play, refusal } from './steps.js'

/** Policies bind an agent's payments and its other calls, and one revocation ends both. */
export const play: Play = async ({ evm, merchantUrl }, tell) => {
  const { chain, keys, url, usdc } = evm
  const [one, owner, merchant] = [parseAmount('1', usdc), keys.owner.address, keys.merchant.address]
  const registry = await connectAgentRegistry(url, keys.owner.signer)
  const asAgent = await connectAgentRegistry(url, keys.agent.signer)
  console.log('Policy contracts, on EVM')

  const { grant } = await newGrant(evm, '50', {
    end: (await chain.now()) + 30 * DAY,
    payees: 'anyone',
    policies: [await registry.deployTransferLimit(one), await registry.deployScope([merchant])],
  })
  const agent = new Agent(chain, keys.agent.signer, grant)
  const weather = (): ReturnType<typeof buy> => buy(agent, `${merchantUrl}/weather`)
  await tell(
    'A grant lists a transfer limit of 1 USDC and a scope, and both allow /weather',
    async () => (await weather()).text,
  )
  await tell('The transfer limit denies 2 USDC', () =>
    denial('PolicyDenied', agent.pay({ payee: merchant, amount: 2n * one })),
  )
  await tell('The scope denies another payee', () =>
    denial('PolicyDenied', agent.pay({ payee: keys.attestor.address, amount: one })),
  )

  const agentId = registry.generateAgentId({ name: 'treasury-bot', version: '1.0.0' })
  const policies = [await registry.deployScope([usdc.address])]
  await registry.registerAgent({ agentId, key: keys.agent.address, policies })
  const { account } = await registry.getAgent(agentId)
  await evm.fund(account, { usdc: 3n * one })
  await evm.fund(keys.agent.address, { gas: true })
  const transfer = (to: string, amount: bigint): Parameters<typeof registry.execute>[0] => ({
    agentId,
    target: usdc.address,
    data: encodeFunctionData({
      abi: erc20Abi,
      functionName: 'transfer',
      args: [evmAddress(to), amount],
    }),
  })
  const holding = async (expected: bigint): Promise<string> => {
    const { balance } = await chain.funds(account, usdc.address)
    const text = `${account} holds ${formatAmount(balance, usdc)}`
    if (balance !== expected) throw new Error(text)
    return text
  }
  await tell(
    'The owner registers the agent, whose account may call only USDC, and it sends 1 of its 3',
    async () => {
      await asAgent.execute(transfer(merchant, one))
      return holding(2n * one)
    },
  )
  await tell('A call to anything else is refused on chain', () =>
    refusal(RefusedError, 'PolicyDenied', asAgent.execute({ agentId, target: merchant })),
  )
  await tell('No policy could let it call the gate', () =>
    refusal(RefusedError, 'Forbidden', asAgent.execute({ agentId, target: chain.gate })),
  )

  await registry.revokeAgent(agentId)
  await tell('The owner revokes the agent, which stops its calls', () =>
    refusal(RefusedError, 'AgentIsRevoked', asAgent.execute(transfer(merchant, one))),
  )
  await tell('The same transaction stopped its payments', () => denial('GrantRevoked', weather()))
  await tell('The owner takes back what the account holds', async () => {
    await registry.recover(transfer(owner, 2n * one))
    return holding(0n)
  })
}
