import { RefusedError } from '../../../client/core/errors.js'
import { Rejection } from './rejection.js'
import type { Authorized, MpcpEvent, MpcpOptions, Refusal } from './types.js'

/** Calls the merchant's hooks, so that none of them can delay or fail a payment. */
export class Events {
  constructor(private readonly options: Pick<MpcpOptions, 'onEvent' | 'onError'>) {}

  readonly report = (error: unknown): void => {
    const { onError = console.error } = this.options
    try {
      onError(error instanceof Error ? error : new Error(String(error)))
    } catch {
      // There is nobody left to tell.
    }
  }

  emit(event: MpcpEvent): void {
    const deliver = async (): Promise<unknown> => this.options.onEvent?.(event)
    deliver().catch(this.report)
  }

  authorized(authorized: Authorized): Authorized {
    this.emit({ type: 'payment.authorized', authorized })
    return authorized
  }

  /** Any error but a `RefusedError` is the merchant's own, such as its storage's, and fails closed. */
  rejected(error: unknown, grantId?: string): Refusal {
    if (!(error instanceof RefusedError)) {
      this.report(error)
      const own = new Rejection(503, 'mpcp_unavailable', 'the SBA could not be checked or counted')
      return this.rejected(own, grantId)
    }
    const { reason, message } = error
    const status = error instanceof Rejection ? error.status : 402
    const refusal = { valid: false, status, reason, message } as const
    this.emit({ type: 'payment.rejected', refusal, grantId })
    return refusal
  }
}
