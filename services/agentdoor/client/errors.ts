import { GrantgateError } from '../../../client/core/errors.js'

/** AgentDoor's own names. */
export type Reason =
  | 'INVALID_DISCOVERY'
  | 'NO_MATCHING_SCOPES'
  | 'INVALID_REGISTER_RESPONSE'
  | 'INVALID_VERIFY_RESPONSE'
  | 'INVALID_AUTH_RESPONSE'
  | 'INVALID_JSON'
  | 'ALREADY_REGISTERED'
  | 'CHALLENGE_EXPIRED'
  | 'RATE_LIMITED'
  | 'HTTP_ERROR'
  | 'RESPONSE_TOO_LARGE'
  | 'NETWORK_ERROR'
  | 'TIMEOUT'

/** A service did not let the agent sign in, or gave no usable answer. */
export class AgentDoorError extends GrantgateError {
  readonly code: 'refused' | 'unreachable'

  constructor(
    readonly reason: Reason,
    message: string,
    /** The service's status and `error`, if it refused. */
    readonly refusal?: { readonly status: number; readonly error?: string },
  ) {
    super(message)
    this.code = refusal || reason === 'NO_MATCHING_SCOPES' ? 'refused' : 'unreachable'
  }
}
