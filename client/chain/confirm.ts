import { UnconfirmedError, UnreachableError } from '../core/errors.js'
import type { Submission } from './relayer.js'

const DEFAULT_TIMEOUT_MS = 90_000
const LONGEST_PAUSE_MS = 1_000

/**
 * Polls until `look` finds a transaction's result. An outage says nothing of the transaction, so
 * it counts as "not yet".
 *
 * @throws UnconfirmedError
 */
export async function confirm<Result>(
  transaction: string,
  look: () => Promise<Result | null>,
  timeoutMs: number = DEFAULT_TIMEOUT_MS,
): Promise<Result> {
  const deadline = performance.now() + timeoutMs
  for (let pause = 5; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    const result = await look().catch((error: unknown) => {
      if (error instanceof UnreachableError) return null
      throw error
    })
    if (result !== null) return result
    const left = deadline - performance.now()
    if (left <= 0) throw new UnconfirmedError(transaction)
    await new Promise((resolve) => setTimeout(resolve, Math.min(pause, left)))
  }
}

export function refusedSubmission(error: unknown): Submission {
  return { transaction: '', receipt: () => Promise.reject(error) }
}
