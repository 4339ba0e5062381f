export type { AgentName } from './agent-id.js'
export {
  type AgentCall,
  type AgentRegistration,
  type AgentRegistry,
  type CallVerdict,
  connectAgentRegistry,
  type RegisteredAgent,
} from './agent-registry.js'
export { connectEvm, type EvmOptions } from './chain.js'
export { type Deployment, deployEvm } from './deploy.js'
export type { EvmCall, EvmSigner } from './types.js'
