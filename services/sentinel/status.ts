import type { Chain } from '../../client/chain/chain.js'
import type { Grant } from '../../client/core/grant.js'
import { formatTime } from '../../client/core/time.js'
import type { Cursor, Notice } from './types.js'

/** A reorganisation that drops the sentinel's pause looks like a resume, but for the transaction. */
async function comparePause(chain: Chain, cursor: Cursor, grant: Grant): Promise<Notice[]> {
  const { paused, sent } = cursor
  cursor.paused = grant.paused
  if (grant.paused === paused) return []
  if (grant.paused) return [{ type: 'grant.paused', text: 'it is paused', data: { all: false } }]
  cursor.sent = undefined
  if (!sent || (await chain.archive.holds(sent.transaction))) {
    return [{ type: 'grant.resumed', text: 'the owner resumed it', data: { all: false } }]
  }
  cursor.owed = { rule: sent.rule }
  return [{ type: 'pause.reverted', text: 'a reorganisation removed the pause', data: sent }]
}

/**
 * Brings a cursor's pauses, revocation and expiry up to a reading that is no older than it.
 *
 * Two readings of one second can come in either order. Nothing tells which of two pause states is
 * the later, so those wait for the next second, as does a revocation that seems to have gone.
 */
export async function compareStatus(chain: Chain, cursor: Cursor, grant: Grant): Promise<Notice[]> {
  const { revokedAt, ownerPaused, asOf, terms } = grant
  const isLater = asOf > cursor.asOf
  const notices: Notice[] = []
  if (revokedAt !== undefined) {
    const text = `it was revoked at ${formatTime(revokedAt)}`
    if (cursor.revokedAt === undefined)
      notices.push({ type: 'grant.revoked', text, data: { revokedAt } })
    cursor.revokedAt = revokedAt
  } else if (cursor.revokedAt !== undefined && isLater) {
    const text = 'a reorganisation removed the revocation: revoke it again'
    notices.push({ type: 'revocation.reverted', text })
    cursor.revokedAt = undefined
  }
  if (cursor.revokedAt !== undefined || cursor.expired) return notices

  if (asOf >= terms.end) {
    cursor.expired = true
    const text = `it expired at ${formatTime(terms.end)}`
    return [...notices, { type: 'grant.expired', text, data: { end: terms.end } }]
  }
  if (!isLater) return notices
  if (ownerPaused !== cursor.ownerPaused) {
    const verb = ownerPaused ? 'paused' : 'resumed'
    const text = `the owner ${verb} all of their grants`
    notices.push({ type: `grant.${verb}`, text, data: { all: true } })
    cursor.ownerPaused = ownerPaused
  }
  return [...notices, ...(await comparePause(chain, cursor, grant))]
}

/** When it was revoked or expired, if it has. */
export function endOf({ revokedAt, terms, asOf }: Grant | Cursor): number | undefined {
  return revokedAt ?? (asOf >= terms.end ? terms.end : undefined)
}
