import { RefusedError } from '../../../client/core/errors.js'
import type { Fault } from '../../../client/mpcp/findings.js'
import type { Refusal } from './types.js'

export const REPEATED: Refusal = {
  valid: false,
  status: 409,
  reason: 'already_authorized',
  message: 'a request with this Idempotency-Key was authorised before',
}

/** A refusal with another status than 402. */
export class Rejection extends RefusedError {
  constructor(
    readonly status: number,
    reason: string,
    message: string,
  ) {
    super(reason, message)
  }
}

/** A verifier's fault. Its reason can have free text after a colon, which no header may carry. */
export function rejectionOf({ reason, detail }: Fault): RefusedError {
  const [code = reason] = reason.split(':')
  return code === 'KEY_SET_FETCH_FAILED'
    ? new Rejection(503, code, detail)
    : new RefusedError(code, detail)
}

export function demand(holds: unknown, reason: string, message: string): asserts holds {
  if (!holds) throw new RefusedError(reason, message)
}
