import type { Json } from './json.js'

export const ErrorCode = {
  ParseError: -32700,
  InvalidRequest: -32600,
  MethodNotFound: -32601,
  InvalidParams: -32602,
  InternalError: -32603,
  BlockCleanedUp: -32001,
  PreflightFailure: -32002,
  SignatureVerificationFailure: -32003,
  BlockNotAvailable: -32004,
  UnsupportedTransactionVersion: -32015,
  MinContextSlotNotReached: -32016,
} as const

export class RpcError extends Error {
  override readonly name = 'RpcError'
  readonly code: number
  readonly data: Json | undefined

  constructor(code: number, message: string, data?: Json) {
    super(message)
    this.code = code
    this.data = data
  }
}

export function invalidParams(message: string): RpcError {
  return new RpcError(ErrorCode.InvalidParams, message)
}
