import { RefusedError } from '../../../client/core/errors.js'
import type { Refusal, SoftLimit } from '../protocol.js'

/** The gateway refused. `reason` is its stable name for the cause. */
export class GatewayError extends RefusedError {
  /** Set if a payment settled all the same. */
  readonly receiptId?: string

  constructor(
    readonly status: number,
    { error, message, receiptId }: Refusal,
  ) {
    super(error, message)
    this.receiptId = receiptId
  }
}

/** The price does not fit the session's budget. Nothing was paid. */
export class GatewayBudgetExceededError extends GatewayError {}

/** The same under a soft limit, which nobody raised. */
export class GatewaySoftLimitError extends GatewayBudgetExceededError {
  readonly #softLimit: SoftLimit

  constructor(status: number, refusal: Refusal, softLimit: SoftLimit) {
    super(status, refusal)
    this.#softLimit = softLimit
  }

  /** A getter, so that logging the error does not print the token. */
  get softLimit(): SoftLimit {
    return this.#softLimit
  }
}

/** Final: the session or the grant under it is revoked. Make no more requests. */
export class GatewayGrantRevokedError extends GatewayError {}

export function errorOf(status: number, refusal: Refusal): GatewayError {
  const { error, softLimit } = refusal
  if (softLimit) return new GatewaySoftLimitError(status, refusal, softLimit)
  if (error === 'budget_exceeded') return new GatewayBudgetExceededError(status, refusal)
  const isFinal = error === 'session_revoked' || error === 'grant_revoked'
  return new (isFinal ? GatewayGrantRevokedError : GatewayError)(status, refusal)
}
