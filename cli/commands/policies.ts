import { InputError, quote, RefusedError } from '../../client/core/errors.js'
import { uint } from '../../client/core/wire.js'
import {
  type AgentCall,
  type AgentRegistry,
  connectAgentRegistry,
  type RegisteredAgent,
} from '../../client/evm/agent-registry.js'
import { evmSigner } from '../../client/evm/signer.js'
import type { EvmSigner } from '../../client/evm/types.js'
import { printDone } from '../actor.js'
import { loadKey, type NodeOptions, rpcUrl } from '../inputs.js'
import { print, table } from '../output.js'
import { rows } from '../render.js'

type Options = NodeOptions & { readonly key?: string }
type CallOptions = Options & { readonly value: string; readonly data: string }

function reader(options: NodeOptions, signer?: EvmSigner): Promise<AgentRegistry> {
  return connectAgentRegistry(rpcUrl('evm', options), signer, { gate: options.gate || undefined })
}

async function writer(options: Options): Promise<AgentRegistry> {
  return reader(options, evmSigner((await loadKey(options.key, 'evm')).secret))
}

function readWhole(text: string): bigint {
  const { data } = uint.safeParse(text)
  if (data === undefined)
    throw new InputError(
      `${quote(text)} is not a whole number of the smallest unit, such as 5000000`,
    )
  return data
}

function callOf(agentId: string, target: string, { value, data }: CallOptions): AgentCall {
  return { agentId, target, value: readWhole(value), data }
}

function render({ agentId, active, owner, key, account, policies }: RegisteredAgent): string {
  return table([
    ['Agent', agentId],
    ['Status', active ? 'active' : 'revoked'],
    ['Owner', owner],
    ['Key', key],
    ['Account', account],
    ...rows('Policies', policies.length > 0 ? policies : ['none: any call is allowed']),
    ['Payments', "bound by each grant's own terms and policies, not by these"],
  ])
}

export async function transferLimit(text: string, options: Options): Promise<void> {
  const most = readWhole(text)
  const policy = await (await writer(options)).deployTransferLimit(most)
  print(options, { policy }, policy)
}

export async function scope(targets: string[], options: Options): Promise<void> {
  const policy = await (await writer(options)).deployScope(targets)
  print(options, { policy }, policy)
}

export async function register(
  { name, key, policies }: { name: string; key: string; policies: string[] },
  options: Options & { readonly salt?: string },
): Promise<void> {
  const registry = await writer(options)
  const agentId = registry.generateAgentId({ name, salt: options.salt })
  const transaction = await registry.registerAgent({ agentId, key, policies })
  const agent = await registry.getAgent(agentId)
  printDone(options, { data: agent, text: render(agent) }, transaction)
}

export async function show(id: string, options: NodeOptions): Promise<void> {
  const agent = await (await reader(options)).getAgent(id)
  print(options, agent, render(agent))
}

export async function change(
  method: 'addPolicy' | 'removePolicy',
  id: string,
  policy: string,
  options: Options,
): Promise<void> {
  const registry = await writer(options)
  const transaction = await registry[method](id, policy)
  const agent = await registry.getAgent(id)
  printDone(options, { data: agent, text: render(agent) }, transaction)
}

export async function validate(id: string, target: string, options: CallOptions): Promise<void> {
  const verdict = await (await reader(options)).validate(callOf(id, target, options))
  if (!verdict.valid) throw new RefusedError('CallDenied', verdict.reason)
  print(options, verdict, 'The call is allowed')
}

export async function call(
  method: 'execute' | 'recover',
  id: string,
  target: string,
  options: CallOptions,
): Promise<void> {
  const transaction = await (await writer(options))[method](callOf(id, target, options))
  printDone(options, { data: { agentId: id, target }, text: `Called ${target}` }, transaction)
}

export async function revoke(id: string, options: Options): Promise<void> {
  const transaction = await (await writer(options)).revokeAgent(id)
  const data = { agentId: id, revoked: true }
  if (!transaction) return print(options, data, `Agent ${id} was already revoked`)
  printDone(options, { data, text: `Revoked agent ${id} and its grants` }, transaction)
}
