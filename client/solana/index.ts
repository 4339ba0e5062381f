export { connectSolana, type SolanaOptions } from './chain.js'
export type { SolanaSigner } from './types.js'
