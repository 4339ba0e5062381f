import { DeniedError } from '../../../client/core/denied.js'
import { type ErrorCode, GrantgateError } from '../../../client/core/errors.js'
import { HttpError, httpErrorOf } from '../../../facilitators/http/errors.js'
import { OutboundError } from '../../http/outbound.js'
import { grantRevoked } from './sessions.js'

type Answer = readonly [status: number, reason: string]

const OUTBOUND: Readonly<Record<OutboundError['reason'], Answer>> = {
  PrivateAddress: [403, 'private_address'],
  BadRedirect: [502, 'bad_redirect'],
  TooLarge: [502, 'response_too_large'],
}

const BY_CODE: Readonly<Partial<Record<ErrorCode, Answer>>> = {
  denied: [403, 'grant_denied'],
  validation_required: [403, 'validation_required'],
  no_usable_offer: [402, 'no_usable_offer'],
  pending: [504, 'payment_pending'],
  undelivered: [502, 'undelivered'],
  unreachable: [502, 'unreachable'],
}

/** What to tell the caller of the agent's or the guard's error, or nothing if the fault is ours. */
export function refusalOf(error: unknown): HttpError | undefined {
  const known = httpErrorOf(error)
  if (known || !(error instanceof GrantgateError)) return known
  if (error instanceof DeniedError && error.denial.reason === 'GrantRevoked') return grantRevoked()
  const answer = error instanceof OutboundError ? OUTBOUND[error.reason] : BY_CODE[error.code]
  const [status, reason] = answer ?? [403, 'refused']
  return new HttpError(status, reason, error.message)
}
