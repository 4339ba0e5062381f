// What the TypeScript rules say should happen. Nothing here reads a chain.

import { ZERO_HASH } from '../../../client/core/bytes.js'
import { familyOf } from '../../../client/core/family.js'
import { type Funds, floatHolder, type Grant, type Payment } from '../../../client/core/grant.js'
import { firstTotals, nextTotals } from '../../../client/core/receipt.js'
import { decide, type Evidence, record } from '../../../client/core/rules.js'
import type { Terms } from '../../../client/core/terms.js'
import { hashTerms } from '../../../client/core/terms-codec.js'
import type { ControlStep, Verdict } from '../history.js'
import type { Attestations } from './attestations.js'
import type { Reputations } from './reputations.js'

export interface State {
  readonly grant: Grant
  readonly funds: Funds
  /** The balance of the float's holder. */
  readonly held: bigint
}

/** All that a next step may depend on. */
export interface Model extends State {
  readonly attestations: Attestations
  readonly reputations: Reputations
}

export function created(id: string, terms: Terms, balance: bigint, asOf: number): State {
  const termsHash = hashTerms(terms)
  return {
    grant: {
      id,
      terms,
      termsHash,
      ...firstTotals(familyOf(terms.network), id, termsHash),
      lastPaidAt: 0,
      used: terms.limits.map(() => ({ amount: 0n, count: 0 })),
      paused: false,
      ownerPaused: false,
      asOf,
    },
    funds: { balance, approval: terms.budget },
    held: 0n,
  }
}

export function verdictOn({ grant, funds }: State, payment: Payment, evidence: Evidence): Verdict {
  const decision = decide(grant, funds, payment, evidence)
  if (decision.kind === 'allow') return { reason: 'Allow', limit: 0 }
  if (decision.kind === 'require-validation') return { reason: 'RequireValidation', limit: 0 }
  const { reason, limit, policy } = decision
  if (policy) return { reason, limit: grant.terms.policies?.indexOf(policy) ?? -1 }
  return { reason, limit: limit ? grant.terms.limits.indexOf(limit) : 0 }
}

export function afterPayment({ grant, funds, held }: State, payment: Payment): State {
  return {
    grant: record(grant, payment),
    funds: { balance: funds.balance - payment.amount, approval: funds.approval - payment.amount },
    held: payment.payee === floatHolder(grant) ? held + payment.amount : held,
  }
}

export function afterWait(state: State, seconds: number): State {
  return { ...state, grant: { ...state.grant, asOf: state.grant.asOf + seconds } }
}

/** Only a pocket is swept: what an agent has drawn is out of the gate's reach. */
function afterSweep(state: State): State {
  const { grant, funds, held } = state
  const family = familyOf(grant.terms.network)
  if (family.floatKind === 'draw' || held === 0n) return state
  const totals = nextTotals(family, grant, {
    kind: 'sweep',
    time: grant.asOf,
    payee: grant.terms.owner,
    amount: held,
    reference: ZERO_HASH,
  })
  return {
    grant: { ...grant, ...totals },
    funds: { ...funds, balance: funds.balance + held },
    held: 0n,
  }
}

export function afterControl(state: State, step: ControlStep): State {
  const { grant, funds, held } = state
  switch (step.type) {
    case 'pause':
    case 'resume':
      return { ...state, grant: { ...grant, paused: step.type === 'pause' } }
    case 'pauseAll':
    case 'resumeAll':
      return { ...state, grant: { ...grant, ownerPaused: step.type === 'pauseAll' } }
    case 'revoke':
    case 'revokeAgent':
      return afterSweep({ ...state, grant: { ...grant, revokedAt: grant.asOf, paused: false } })
    case 'approve':
      return { ...state, funds: { ...funds, approval: step.amount } }
    case 'deposit':
      return { ...state, funds: { ...funds, balance: funds.balance + step.amount } }
    case 'donate':
      return { ...state, held: held + step.amount }
  }
}
