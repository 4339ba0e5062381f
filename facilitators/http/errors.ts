import { InputError, NotFoundError } from '../../client/core/errors.js'
import type { Reply } from '../adapters/types.js'

/** A request that gets no answer but an error status. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    /** Stable, for programs. */
    readonly reason: string,
    message: string,
    readonly headers?: Readonly<Record<string, string>>,
  ) {
    super(message)
  }
}

export const OWN_FAULT = 'the facilitator failed; its log has the cause'

/** What to tell the caller, or nothing if the fault is the facilitator's own. */
export function httpErrorOf(error: unknown): HttpError | undefined {
  if (error instanceof HttpError) return error
  if (error instanceof InputError) return new HttpError(400, 'invalid_request', error.message)
  if (error instanceof NotFoundError) return new HttpError(404, 'not_found', error.message)
  return undefined
}

export function errorReply({ status, reason, message, headers }: HttpError): Reply {
  return { status, headers, body: { error: reason, message } }
}
