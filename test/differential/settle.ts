// Turns the failures that a history expects into values. Any other error still throws.

import type { Payload } from '../../client/chain/chain.js'
import type { Hex } from '../../client/core/bytes.js'
import { DeniedError, ValidationRequiredError } from '../../client/core/denied.js'
import { RefusedError } from '../../client/core/errors.js'
import type { Receipt } from '../../client/core/receipt.js'
import type { RaterRole, Verdict } from './history.js'
import type { Stage } from './stage.js'

interface Settlement {
  readonly receipt?: Receipt
  readonly reason?: Verdict['reason']
  readonly capability?: Hex
}

export async function settle(
  stage: Stage,
  payload: Payload,
  rater?: RaterRole,
): Promise<Settlement> {
  const [submission] = await stage.submit([payload], rater)
  try {
    return { receipt: await submission?.receipt() }
  } catch (error) {
    if (error instanceof DeniedError) return { reason: error.denial.reason }
    if (!(error instanceof ValidationRequiredError)) throw error
    return { reason: 'RequireValidation', capability: error.capability }
  }
}

export async function refusalOf(attempt: Promise<unknown>): Promise<string | undefined> {
  try {
    await attempt
    return undefined
  } catch (error) {
    if (error instanceof RefusedError) return error.reason
    throw error
  }
}
