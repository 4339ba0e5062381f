// `grantgate/merchant/mpcp`. It imports nothing of Node, so it also runs on edge runtimes.

export { MpcpMerchant } from './merchant.js'
export type { Authorized, Demand, MpcpEvent, MpcpOptions, MpcpRoute, Refusal } from './types.js'
