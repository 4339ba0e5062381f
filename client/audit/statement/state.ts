// A statement that agrees with itself can still be made up. Here it meets the chain's own state.

import { type ChainFacts, type GrantState, wrongGate } from '../../core/facts.js'
import type { Statement } from '../../core/statement.js'
import { formatTime } from '../../core/time.js'
import { type Finding, failed, passed, unchecked } from '../findings.js'
import { headAfter, spentIn } from './head.js'
import { counted, span } from './words.js'

const RETAKE = 'take a newer checkpoint'

export function stateOf({ grant }: Statement, facts?: ChainFacts): GrantState | null | undefined {
  return facts?.grants.find(({ id }) => id === grant)?.state
}

export function checkState(statement: Statement, facts?: ChainFacts): Finding {
  const { grant, gate, receipts, termsHash } = statement
  const state = stateOf(statement, facts)
  const misnamed = facts && wrongGate(facts, grant, gate)
  if (misnamed) return failed(misnamed)
  if (!facts || state === undefined) {
    return unchecked('no checkpoint has this grant, so the whole statement could be made up')
  }
  const asOf = `block ${facts.block} (${formatTime(facts.time)})`
  if (!state) return failed(`the chain has no such grant as of ${asOf}: if it is new, ${RETAKE}`)
  if (state.termsHash !== termsHash) return failed('the chain has other terms for this grant')

  const { count } = state
  if (count > receipts.length) {
    return failed(
      `${span(receipts.length + 1, count)} missing: the chain has ${count} as of ${asOf}. If the statement is older than that, export it again, --as-of this checkpoint`,
    )
  }
  if (
    state.head !== headAfter(statement, count) ||
    state.spent !== spentIn(receipts.slice(0, count))
  ) {
    return failed(
      `the chain has another head after ${counted(count, 'receipt')}: these are not the grant's`,
    )
  }
  const later = receipts[count]
  if (!later) {
    return passed(`the chain has this head as of ${asOf}: nothing was added, changed or left out`)
  }
  // A sweep is all that can follow a revocation.
  const isClosed = state.revokedAt !== undefined && later.kind !== 'sweep'
  if (later.time < facts.time || isClosed) {
    return failed(`receipt ${count + 1} was added: the chain does not have it as of ${asOf}`)
  }
  return unchecked(
    `the chain has the first ${count} as of ${asOf}, and ${span(count + 1, receipts.length)} later: ${RETAKE}, or export the statement --as-of this one`,
  )
}

export function checkRevocation(statement: Statement, facts?: ChainFacts): Finding {
  const { revocation, terms } = statement
  if (revocation && revocation.by !== terms.owner && revocation.by !== terms.agent) {
    return failed(`${revocation.by} is neither the owner nor the agent, so it cannot have revoked`)
  }
  const state = stateOf(statement, facts)
  if (!facts || !state) return unchecked('only a checkpoint shows whether and when it was revoked')

  const said = revocation ? `says ${formatTime(revocation.time)}` : 'does not say so'
  if (state.revokedAt !== undefined) {
    const fact = `the grant was revoked at ${formatTime(state.revokedAt)}`
    return state.revokedAt === revocation?.time
      ? passed(fact)
      : failed(`${fact}, and the statement ${said}`)
  }
  const fact = `the grant was not revoked as of ${formatTime(facts.time)}`
  if (!revocation) return passed(fact)
  return revocation.time < facts.time
    ? failed(`${fact}, and the statement ${said}`)
    : unchecked(`${fact}, and the statement ${said}: ${RETAKE}`)
}
