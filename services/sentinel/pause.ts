import { GrantgateError, messageOf, RefusedError } from '../../client/core/errors.js'
import { powerless } from './notices.js'
import { endOf } from './status.js'
import type { GrantStore } from './store.js'
import type { Cursor, Watch } from './types.js'

/**
 * Sends the pause that a rule called for, if any. It stays owed until it lands, across restarts.
 *
 * @throws RefusedError if it fails. The first failure of each kind is also an event.
 */
export async function pauseIfOwed(watch: Watch, store: GrantStore, cursor: Cursor): Promise<void> {
  if (!cursor.owed || endOf(cursor) !== undefined) return
  const { chain, guardian } = watch
  const { rule, failure: told } = cursor.owed
  const fail = async (failure: string, reason: string): Promise<never> => {
    const text = `THE GRANT IS NOT PAUSED, though a rule fired (${rule}): ${reason}`
    if (failure !== told) {
      await store.commit({
        cursor: { ...cursor, owed: { rule, failure } },
        notices: [{ type: 'pause.failed', text, data: { rule, reason } }],
      })
    }
    throw new RefusedError('NotPaused', `a pause is still owed: ${reason}`)
  }

  const cause = powerless(watch, cursor)
  if (cause) return fail(cause, cause)
  let transaction: string
  try {
    transaction = await chain.execute(guardian, { type: 'pause', grant: store.id })
  } catch (error) {
    // By its code: the words can differ at each attempt.
    return fail(error instanceof GrantgateError ? error.code : 'unexpected', messageOf(error))
  }

  // Payments that got in ahead of the pause belong to its cause, and a reading from before the
  // pause must not pass for a resume.
  const read = await chain.grant(store.id).catch(() => undefined)
  const after = read?.terms ? read : undefined
  const asOf = Math.max(cursor.asOf, after?.asOf ?? 0)
  const accepted = { count: (after?.paused ? after : cursor.totals).count, time: asOf }
  const sent = { rule, transaction }
  await store.commit({
    cursor: { ...cursor, asOf, paused: true, accepted, owed: undefined, sent },
    notices: [
      {
        type: 'grant.paused',
        text: `the sentinel paused it: ${rule}`,
        data: { all: false, ...sent },
      },
    ],
  })
}
