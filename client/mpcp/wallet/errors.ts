import { RefusedError } from '../../core/errors.js'

/** The amount would pass the session's ceiling, or a limit of the grant. Nothing was counted. */
export class MpcpBudgetExceededError extends RefusedError {}

/** Final: make no more payments under this grant. */
export class MpcpGrantRevokedError extends RefusedError {
  constructor() {
    super('grant_revoked', 'the grant is revoked')
  }
}
