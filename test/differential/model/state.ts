// What the TypeScript rules say should happen. Nothing here reads a chain.

import { familyOf } from '../../../client/core/family.js'
import type { Funds, Grant, Payment } from '../../../client/core/grant.js'
import { firstTotals } from '../../../client/core/receipt.js'
import { decide, type Evidence, record } from '../../../client/core/rules.js'
import type { Terms } from '../../../client/core/terms.js'
import { hashTerms } from '../../../client/core/terms-codec.js'
import type { ControlStep, Verdict } from '../history.js'
import type { Attestations } from './attestations.js'
import type { Reputations } from './reputations.js'

export interface State {
  readonly grant: Grant
  readonly funds: Funds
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
  }
}

export function verdictOn({ grant, funds }: State, payment: Payment, evidence: Evidence): Verdict {
  const decision = decide(grant, funds, payment, evidence)
  if (decision.kind === 'allow') return { reason: 'Allow', limit: 0 }
  if (decision.kind === 'require-validation') return { reason: 'RequireValidation', limit: 0 }
  const { reason, limit } = decision
  return { reason, limit: limit ? grant.terms.limits.indexOf(limit) : 0 }
}

export function afterPayment({ grant, funds }: State, payment: Payment): State {
  return {
    grant: record(grant, payment),
    funds: { balance: funds.balance - payment.amount, approval: funds.approval - payment.amount },
  }
}

export function afterWait({ grant, funds }: State, seconds: number): State {
  return { grant: { ...grant, asOf: grant.asOf + seconds }, funds }
}

export function afterControl({ grant, funds }: State, step: ControlStep): State {
  switch (step.type) {
    case 'pause':
    case 'resume':
      return { grant: { ...grant, paused: step.type === 'pause' }, funds }
    case 'pauseAll':
    case 'resumeAll':
      return { grant: { ...grant, ownerPaused: step.type === 'pauseAll' }, funds }
    case 'revoke':
      return { grant: { ...grant, revokedAt: grant.asOf, paused: false }, funds }
    case 'approve':
      return { grant, funds: { ...funds, approval: step.amount } }
    case 'deposit':
      return { grant, funds: { ...funds, balance: funds.balance + step.amount } }
  }
}
