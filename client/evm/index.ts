export { connectEvm, type EvmOptions } from './chain.js'
export { type Deployment, deployEvm } from './deploy.js'
export type { EvmCall, EvmSigner } from './types.js'
