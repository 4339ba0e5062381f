// Addresses are canonical, and times are the chain's, in Unix seconds.

import type { Chain } from '../../client/chain/chain.js'
import type { Totals } from '../../client/core/grant.js'
import type { Token } from '../../client/core/money.js'
import type { Kind } from '../../client/core/receipt.js'
import type { Limit, Terms } from '../../client/core/terms.js'

export type Rule = {
  /** As the owner would say it. */
  readonly name: string
  readonly pauses: boolean
  /** A rule with an amount binds only the grants of its token. */
  readonly token?: string
} & (
  | { readonly kind: 'rate'; readonly limit: Limit }
  | { readonly kind: 'payment_over'; readonly amount: bigint }
  | { readonly kind: 'new_payee'; readonly known: readonly string[] }
)

/** One owner on one chain. */
export interface Watch {
  readonly chain: Chain
  readonly owner: string
  /** A signer of that chain. */
  readonly guardian?: unknown
  readonly rules: readonly Rule[]
  /** Those that have a symbol. */
  readonly tokens: readonly Token[]
}

/** One owner on a chain whose node has not answered yet. */
export interface Unopened {
  readonly network: string
  readonly owner: string
  /** A watch for each of the chain's gates. */
  open(): Promise<readonly Watch[]>
}

export interface Thresholds {
  /** A budget or limit is nearly spent from this share of it. */
  readonly percent: number
  /** Seconds before its end from which a grant is expiring. */
  readonly expiry: number
}

/** A receipt, or a purchase from the float, which has none. */
export interface Movement {
  /** No other movement of the grant has it. */
  readonly id: string
  readonly kind: Kind | 'purchase'
  readonly time: number
  readonly payee: string
  readonly amount: bigint
  readonly transaction: string
  readonly reference?: string
  /** Of a receipt: the grant's, after it. */
  readonly totals?: Totals
}

/** All that is remembered of a grant, but for its movements. */
export interface Cursor {
  readonly terms: Terms
  readonly token: Token
  /** The totals before the first receipt that is kept. */
  readonly base: Totals
  totals: Totals
  /** The time of the newest reading. An older one comes from a node that lags. */
  asOf: number
  paused: boolean
  ownerPaused: boolean
  revokedAt?: number
  expired: boolean
  /** The standing warnings that were sent. */
  warned: string[]
  /** When the float was first filled. */
  filledAt?: number
  /** When purchases were last looked for, and what the gate and the float then showed. */
  searched?: { readonly at: number; readonly mark: string }
  /** A pause that a rule called for and the chain does not show yet, with its last failure. */
  owed?: { readonly rule: string; readonly failure?: string }
  /** The sentinel's own pause, while it stands. */
  sent?: { readonly rule: string; readonly transaction: string }
  /** Where it was last seen paused. An owner who resumes has accepted all spending up to there. */
  accepted: { readonly count: number; readonly time: number }
  /** The latest payments that fired a rule. */
  fired: string[]
  /** Those of them that a reorganisation removed. They fire no rule when they come back. */
  readonly excused: string[]
}

export type EventType =
  | 'grant.found'
  | 'grant.unguarded'
  | 'grant.paused'
  | 'grant.resumed'
  | 'grant.expiring'
  | 'grant.expired'
  | 'grant.revoked'
  | 'grant.reverted'
  | 'revocation.reverted'
  | 'payment.settled'
  | 'payment.reverted'
  | 'limit.nearly_spent'
  | 'rule.fired'
  | 'pause.failed'
  | 'pause.reverted'
  | 'watch.stalled'
  | 'watch.recovered'

export interface Notice {
  readonly type: EventType
  /** One sentence for people. */
  readonly text: string
  readonly data?: object
}

/** What is printed and posted. Amounts in `data` are decimal strings. */
export interface SentinelEvent extends Notice {
  readonly version: 1
  readonly id: string
  /** Rises by one with each event of a database. */
  readonly sequence: number
  /** When the sentinel saw it, by its own clock. */
  readonly timestamp: string
  readonly data: { readonly network: string; readonly owner: string; readonly grant?: string }
}

export interface Receiver {
  /** Under which its events wait in the database. */
  readonly id: string
  /** For messages, so without a secret. */
  readonly name: string
  /** @throws RefusedError if it turned down this event, and may take the next. */
  send(id: string, body: string, signal: AbortSignal): Promise<void>
}
