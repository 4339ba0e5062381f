// `grantgate/gateway`. It loads no server, database or chain SDK.

export { GatewayClient, type GatewayClientOptions } from './client/client.js'
export {
  GatewayBudgetExceededError,
  GatewayError,
  GatewayGrantRevokedError,
  GatewaySoftLimitError,
} from './client/errors.js'
export {
  type GatewayFetchInit,
  GatewaySession,
  type GatewaySessionOptions,
} from './client/session.js'
export { GatewayFetchTool, gatewayFetchFn, gatewayFetchTool } from './client/tools.js'
export type {
  Charge,
  ChargeRequest,
  Remaining,
  SessionConfig,
  SessionInfo,
  SoftLimit,
} from './protocol.js'
export { type GatewayReceipt, verifyReceipt } from './receipt.js'
