// The policy of an action is a grant.

import { factsOf, type GrantState, wrongGate } from '../../core/facts.js'
import { floatHolder } from '../../core/grant.js'
import type { GrantFile } from '../../core/grant-file.js'
import { hashTerms } from '../../core/terms-codec.js'
import { formatTime } from '../../core/time.js'
import { demand, type Finding, passed, together, unchecked } from '../findings.js'
import type { Context } from './adapters/adapter.js'
import { demandWithin, type Paid } from './paid.js'

/** What the intent and the policy are held against. */
export interface Spending {
  /** The payment's, or else the proof's. */
  readonly time: number
  readonly paid?: Paid
  /** Whether the receipt's check passed. */
  readonly isProved?: boolean
  /** Set if the proof binds a receipt that cannot be read. */
  readonly unknown?: Finding
}

function stateOf({ id, terms }: GrantFile, { checkpoint }: Context): GrantState | null | undefined {
  return factsOf(checkpoint, terms.network)?.grants.find((answer) => answer.id === id)?.state
}

/** Whether the checkpoint has this grant with these terms. */
export function isConfirmed(grant: GrantFile, context: Context): boolean {
  return stateOf(grant, context)?.termsHash === hashTerms(grant.terms)
}

function checkInForce(grant: GrantFile, time: number, context: Context): Finding {
  const { id, gate, terms } = grant
  const facts = factsOf(context.checkpoint, terms.network)
  const state = stateOf(grant, context)
  if (!facts || state === undefined) return unchecked(`no checkpoint confirms the terms of ${id}`)
  if (state) {
    const misnamed = wrongGate(facts, id, gate)
    if (misnamed) return { status: 'failed', detail: misnamed }
    // A payment can come just ahead of the revocation, within its second.
    const { revokedAt = time } = state
    demand(time <= revokedAt, `the grant had been revoked at ${formatTime(revokedAt)}`)
  } else demand(facts.time <= time, `${terms.network} has no grant ${id}`)
  return state && facts.time >= time
    ? passed(`grant ${id} has these terms, and had neither ended nor been revoked`)
    : unchecked(`the checkpoint is from before the action, and cannot show ${id} in force`)
}

export function checkPolicy(
  grant: GrantFile,
  network: string,
  { time, paid, isProved, unknown }: Spending,
  context: Context,
): Finding {
  const { id, terms, payees } = grant
  demand(terms.network === network, `the grant is on ${terms.network}, not ${network}`)
  const isFalse = stateOf(grant, context) && !isConfirmed(grant, context)
  demand(!isFalse, `these are not the terms of grant ${id}`)
  if (unknown) return unknown
  const held = checkInForce(grant, time, context)
  demandWithin('the grant', { start: terms.start, end: terms.end }, time)
  if (!paid) return together(held, passed("the time is the issuer's word, and nothing was paid"))

  const isHere = paid.network === network
  const byGate = isHere && paid.grants?.includes(id)
  const byFloat = isHere && terms.float !== undefined && paid.payer === floatHolder(grant)
  if (!byGate && !byFloat) {
    return together(held, unchecked('nothing shows that the payment was made under this grant'))
  }
  const bounds = {
    asset: terms.token,
    maxAmount: terms.maxPayment,
    payees: payees === 'anyone' ? undefined : payees,
  }
  const route = byGate
    ? 'the gate enforced its budget, limits and conditions, which are not rechecked'
    : 'it came from the float, so the budget and limits bound only what filled that'
  return together(
    held,
    demandWithin('the grant', bounds, time, paid),
    isProved
      ? passed(`the payment keeps to its token, payees and largest payment; ${route}`)
      : unchecked('the payment keeps to it, if the receipt is true'),
  )
}
