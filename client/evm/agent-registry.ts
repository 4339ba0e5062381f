import { type Address, concatHex, encodeFunctionData, type Hex, zeroAddress, zeroHash } from 'viem'
import type { Chain } from '../chain/chain.js'
import type { NodeUrls } from '../chain/endpoint.js'
import { isRefusal, refusal } from '../chain/refusals.js'
import {
  GrantgateError,
  InputError,
  NotFoundError,
  RefusedError,
  UnreachableError,
} from '../core/errors.js'
import { deployedAt, FACTORY, FIRST_GATE } from './addresses.js'
import { type AgentName, agentIdOf, checkAgentId, ownerOfAgent } from './agent-id.js'
import { connectEvm, type EvmOptions } from './chain.js'
import { agentAccountAbi } from './generated/agent-account.js'
import { agentRegistryAbi as abi } from './generated/agent-registry.js'
import { gateAbi } from './generated/gate.js'
import { EvmNode } from './node.js'
import { checkValue, scopeCode, transferLimitCode } from './policy-code.js'
import { Sender } from './sender.js'
import { type EvmSigner, evmAddress } from './types.js'
import { callDenial } from './verdicts.js'

export interface AgentRegistration {
  /** From `generateAgentId`. */
  readonly agentId: string
  /** Up to eight contracts that must all allow each call. With none, any call is allowed. */
  readonly policies: readonly string[]
  /** The agent's own address, as its grants name it. By default the owner acts for the agent. */
  readonly key?: string
}

export interface RegisteredAgent extends AgentRegistration {
  readonly owner: string
  readonly key: string
  /** What its calls come from, and spend from. */
  readonly account: string
  readonly active: boolean
}

/** A call from an agent's account. */
export interface AgentCall {
  readonly agentId: string
  readonly target: string
  /** In wei, from the account's balance. */
  readonly value?: bigint
  readonly data?: string
}

export interface CallVerdict {
  readonly valid: boolean
  /** Empty if the call is valid. */
  readonly reason: string
  /** The first policy that refuses. */
  readonly policy?: string
}

function callArguments({ target, value = 0n, data = '0x' }: AgentCall): [Address, bigint, Hex] {
  if (!/^0x([0-9a-f]{2})*$/i.test(data))
    throw new InputError("a call's data is 0x and whole bytes in hex")
  return [evmAddress(target), checkValue(value), data as Hex]
}

/**
 * The agent registry of the gate behind a JSON-RPC URL. Without a signer it only reads.
 *
 * @throws NotFoundError if the gate is not deployed there, or has no agent registry.
 */
export async function connectAgentRegistry(
  url: NodeUrls,
  signer?: EvmSigner,
  options: Pick<EvmOptions, 'gate'> = {},
): Promise<AgentRegistry> {
  const [chain, node] = [await connectEvm(url, options), new EvmNode(url)]
  const gate = evmAddress(chain.gate)
  if (gate === FIRST_GATE) {
    throw new NotFoundError(
      `the gate at ${gate} has no agent registry: \`grantgate deploy\` puts a newer one on the chain`,
    )
  }
  const address = await node.read({ address: gate, abi: gateAbi, functionName: 'agents', args: [] })
  const sender = new Sender(node, await node.ask((client) => client.getChainId()))
  return new AgentRegistry(address, chain, node, sender, signer)
}

/**
 * Agents, their accounts and their policies. Each method that sends resolves once the chain has
 * confirmed it, with the transaction unless it says otherwise.
 *
 * @example
 * const registry = await connectAgentRegistry(url, owner)
 * const agentId = registry.generateAgentId({ name: 'treasury-bot' })
 * await registry.registerAgent({ agentId, key, policies: [await registry.deployScope([vault])] })
 */
export class AgentRegistry {
  readonly #signer?: EvmSigner

  constructor(
    readonly address: Address,
    private readonly chain: Chain<EvmSigner>,
    private readonly node: EvmNode,
    private readonly sender: Sender,
    signer?: EvmSigner,
  ) {
    this.#signer = signer
  }

  /** An id that only `owner` can register. It is the signer by default. */
  generateAgentId({ owner, ...name }: AgentName & { readonly owner?: string }): Hex {
    return agentIdOf(evmAddress(owner ?? this.#key().address), name)
  }

  /** Also creates the agent's account. */
  async registerAgent({ agentId, policies, key }: AgentRegistration): Promise<string> {
    if (!Array.isArray(policies))
      throw new InputError('an agent needs a list of policies: an empty one allows any call')
    const args = [
      checkAgentId(agentId),
      policies.map(evmAddress),
      evmAddress(key ?? this.#key().address),
    ] as const
    return this.#send(
      this.address,
      encodeFunctionData({ abi, functionName: 'registerAgent', args }),
    )
  }

  /**
   * Ends the agent's calls, and its owner's grants to its key, in one transaction. Further ones then
   * revoke its grants on an earlier gate, and sweep the pockets. A repeat finishes those.
   *
   * @returns The first transaction, or nothing if the agent was already revoked.
   */
  async revokeAgent(agentId: string): Promise<string | undefined> {
    const data = encodeFunctionData({
      abi,
      functionName: 'revokeAgent',
      args: [checkAgentId(agentId)],
    })
    const transaction = await this.#send(this.address, data).catch((error: unknown) => {
      if (!isRefusal(error, 'AgentIsRevoked')) throw error
      return undefined
    })
    await this.#windUp(await this.getAgent(agentId))
    return transaction
  }

  /** It binds the account's calls. Payments are bound by their grant's policies alone. */
  async addPolicy(agentId: string, policy: string): Promise<string> {
    const args = [checkAgentId(agentId), evmAddress(policy)] as const
    return this.#send(this.address, encodeFunctionData({ abi, functionName: 'addPolicy', args }))
  }

  async removePolicy(agentId: string, policy: string): Promise<string> {
    const args = [checkAgentId(agentId), evmAddress(policy)] as const
    return this.#send(this.address, encodeFunctionData({ abi, functionName: 'removePolicy', args }))
  }

  async isActive(agentId: string): Promise<boolean> {
    return this.node.read({
      address: this.address,
      abi,
      functionName: 'isActive',
      args: [checkAgentId(agentId)],
    })
  }

  async getPolicies(agentId: string): Promise<readonly string[]> {
    return this.node.read({
      address: this.address,
      abi,
      functionName: 'getPolicies',
      args: [checkAgentId(agentId)],
    })
  }

  /** @throws NotFoundError */
  async getAgent(id: string): Promise<RegisteredAgent> {
    const agentId = checkAgentId(id)
    const read = { address: this.address, abi, args: [agentId] } as const
    const [{ key, revoked, policies }, account] = await Promise.all([
      this.node.read({ ...read, functionName: 'agentOf' }),
      this.node.read({ ...read, functionName: 'accountOf' }),
    ])
    if (key === zeroAddress) throw new NotFoundError(refusal('NoSuchAgent').message)
    return { agentId, owner: ownerOfAgent(agentId), key, account, active: !revoked, policies }
  }

  /** What `execute` would decide now, without making the call. */
  async validate(call: AgentCall): Promise<CallVerdict> {
    const args = [checkAgentId(call.agentId), ...callArguments(call)] as const
    const [verdict, policy] = await this.node.read({
      address: this.address,
      abi,
      functionName: 'check',
      args,
    })
    if (verdict === 0) return { valid: true, reason: '' }
    return {
      valid: false,
      reason: callDenial(verdict, policy).join(': '),
      ...(policy !== zeroAddress && { policy }),
    }
  }

  /** The agent's key makes a call from its account. @throws RefusedError, such as `PolicyDenied`. */
  execute(call: AgentCall): Promise<string> {
    return this.#fromAccount('execute', call)
  }

  /** The owner makes a call from the account with no policies, also after a revocation. */
  recover(call: AgentCall): Promise<string> {
    return this.#fromAccount('recover', call)
  }

  /** @param most Inclusive: a token's smallest unit for a grant, wei for an agent. @returns Its address. */
  async deployTransferLimit(most: bigint): Promise<string> {
    return this.#deploy(transferLimitCode(most))
  }

  /** @param targets The only payees, or targets of calls. @returns Its address. */
  async deployScope(targets: readonly string[]): Promise<string> {
    return this.#deploy(scopeCode(targets))
  }

  /** Equal policies share one address, so one that is already there costs nothing. */
  async #deploy(initCode: Hex): Promise<string> {
    const address = deployedAt(initCode)
    if (await this.node.hasCode(address)) return address
    if (!(await this.node.hasCode(FACTORY))) {
      throw new NotFoundError('the chain has no CREATE2 factory: `grantgate deploy` puts it there')
    }
    await this.#send(FACTORY, concatHex([zeroHash, initCode]))
    return address
  }

  async #fromAccount(functionName: 'execute' | 'recover', call: AgentCall): Promise<string> {
    const data = encodeFunctionData({
      abi: agentAccountAbi,
      functionName,
      args: callArguments(call),
    })
    const address = evmAddress((await this.getAgent(call.agentId)).account)
    try {
      return await this.#send(address, data)
    } catch (error) {
      if (!call.value || !isRefusal(error, 'CallReverted')) throw error
      // A call that cannot be funded fails with no cause of its own.
      const held = await this.node.ask((client) => client.getBalance({ address }))
      if (held >= call.value) throw error
      throw new RefusedError('CallReverted', `the account ${address} holds only ${held} wei`)
    }
  }

  /** What can still pay is revoked first, and no grant's fault keeps the others alive. */
  async #windUp({ owner, key }: RegisteredAgent): Promise<void> {
    const { chain } = this
    const faults: string[] = []
    const attempt = (id: string, step: () => Promise<unknown>): Promise<unknown> =>
      step().catch((error: unknown) => {
        if (!(error instanceof GrantgateError) || error instanceof UnreachableError) throw error
        faults.push(`${id} (${error.message})`)
      })

    const pockets = new Map<string, string>()
    for (const id of await chain.grantsOf(owner)) {
      const { terms, revokedAt } = await chain.grant(id)
      if (terms?.agent !== key) continue
      if (terms.float) pockets.set(id, terms.token)
      if (revokedAt === undefined)
        await attempt(id, () => chain.execute(this.#key(), { type: 'revoke', grant: id }))
    }
    for (const [id, token] of pockets) {
      await attempt(id, async () => {
        if ((await chain.funds(id, token)).balance > 0n)
          await chain.execute(this.#key(), { type: 'sweep', grant: id })
      })
    }
    if (faults.length > 0) {
      throw new RefusedError(
        'PartlyRevoked',
        `the agent is revoked, but these grants could not be revoked or swept: ${faults.join(', ')}`,
      )
    }
  }

  async #send(to: Address, data: Hex): Promise<string> {
    return (await this.sender.send(this.#key(), { to, data })).transactionHash
  }

  #key(): EvmSigner {
    if (!this.#signer) throw new InputError('this needs a signer: pass one to connectAgentRegistry')
    return this.#signer
  }
}
