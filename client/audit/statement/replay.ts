// Each receipt against the terms, as of its own time.

import { ZERO_HASH } from '../../core/bytes.js'
import { validationOf } from '../../core/conditions.js'
import { type Denial, deny } from '../../core/decision.js'
import { DeniedError } from '../../core/denied.js'
import { familyOf } from '../../core/family.js'
import { floatHolder } from '../../core/grant.js'
import type { Currency } from '../../core/money.js'
import { amountReason } from '../../core/rules.js'
import type { Line, Statement } from '../../core/statement.js'
import type { Limit, Terms } from '../../core/terms.js'
import { formatTime, NEVER, windowStart } from '../../core/time.js'
import { type Finding, failed, passed } from '../findings.js'

/** What one limit's current window has used. */
export class Meter {
  start = Number.NEGATIVE_INFINITY
  amount = 0n
  count = 0

  constructor(readonly limit: Limit) {}

  add({ time, amount }: Line): void {
    if (time >= this.start + this.limit.window) {
      this.start = windowStart(this.limit.window, time)
      this.amount = 0n
      this.count = 0
    }
    this.amount += amount
    this.count++
  }
}

/**
 * The part of `decide` that needs no evidence, in the same order. It keeps its counters in place and
 * has the payees' list, where `decide` would copy a grant and hash a proof for each receipt.
 */
export class Replay {
  readonly #terms: Terms
  readonly #revokedAt: number
  readonly #holder: string
  readonly #floatKind: Line['kind']
  readonly #unpayable: readonly string[]
  readonly #listed?: ReadonlySet<string>
  readonly #meters: readonly Meter[]
  #spent = 0n
  #time = 0
  #swept = false

  constructor(
    { grant, terms, payees, revocation }: Omit<Statement, 'receipts'>,
    private readonly currency: Currency,
  ) {
    const family = familyOf(terms.network)
    const nobody = family.addressFromBytes(new Uint8Array(family.addressSize))
    this.#terms = terms
    this.#revokedAt = revocation?.time ?? NEVER + 1
    this.#holder = floatHolder({ id: grant, terms })
    this.#floatKind = family.floatKind
    this.#unpayable = [terms.owner, grant, nobody]
    this.#listed = typeof payees === 'string' ? undefined : new Set(payees)
    this.#meters = terms.limits.map((limit) => new Meter(limit))
  }

  /** @returns Why the gate cannot have recorded this next, if it cannot. */
  next(receipt: Line): string | undefined {
    if (receipt.time < this.#time) return 'it is older than the receipt before it'
    this.#time = receipt.time
    if (receipt.kind === 'sweep') return this.#sweep(receipt)

    const kind = receipt.payee === this.#holder ? this.#floatKind : 'payment'
    if (receipt.kind !== kind) return `its payee makes it a ${kind}, not a ${receipt.kind}`
    const fills = kind !== 'payment' && this.#terms.float !== undefined
    const denial = this.#denyPayee(receipt, fills) ?? this.#denyAmount(receipt)
    if (denial) return this.#explain(denial)
    return fills ? this.#fill(receipt) : this.#attestor(receipt)
  }

  #denyPayee({ time, payee, amount }: Line, fills: boolean): Denial | undefined {
    const { start, end, maxPayment } = this.#terms
    // A payment can come just ahead of the revocation, in the same second.
    if (time > this.#revokedAt || (this.#swept && time < end)) return deny('GrantRevoked')
    if (time >= end) return deny('GrantExpired')
    if (time < start) return deny('GrantNotStarted', { resetsAt: start })
    if (amount === 0n) return deny('ZeroAmount')
    if (fills) return undefined
    if (this.#unpayable.includes(payee)) return deny('InvalidPayee')
    if (this.#listed?.has(payee) === false) return deny('PayeeNotListed')
    if (amount > maxPayment) return deny('SpendingPerTxExceeded', { remaining: maxPayment })
    return undefined
  }

  #denyAmount(receipt: Line): Denial | undefined {
    const { budget, end } = this.#terms
    const { amount } = receipt
    this.#spent += amount
    if (this.#spent > budget) {
      return deny('BudgetExceeded', { remaining: budget - this.#spent + amount })
    }
    for (const meter of this.#meters) {
      meter.add(receipt)
      const { limit } = meter
      const next = meter.start + limit.window
      const resetsAt = next < end ? next : undefined
      if (limit.maxAmount !== undefined && meter.amount > limit.maxAmount) {
        const remaining = limit.maxAmount - meter.amount + amount
        return deny(amountReason(limit.window), { limit, remaining, resetsAt })
      }
      if (limit.maxCount !== undefined && meter.count > limit.maxCount) {
        return deny('CountLimitExceeded', { limit, remaining: 0n, resetsAt })
      }
    }
    return undefined
  }

  #fill({ amount, attestor }: Line): string | undefined {
    const { float = 0n } = this.#terms
    if (attestor) return this.#explain(deny('AttestationAttestorRejected'))
    return amount > float ? this.#explain(deny('FloatExceeded', { remaining: float })) : undefined
  }

  #attestor({ attestor }: Line): string | undefined {
    if (!attestor) return this.#terms.validation && 'RequireValidation: it names no attestor'
    const accepted = validationOf(this.#terms)?.attestors
    if (accepted === 'any' || accepted?.includes(attestor)) return undefined
    return this.#explain(deny('AttestationAttestorRejected'))
  }

  #sweep({ time, payee, reference, attestor }: Line): string | undefined {
    const { owner, end } = this.#terms
    this.#swept = true
    if (this.#floatKind !== 'top-up') return 'this chain has no sweeps'
    if (time < Math.min(end, this.#revokedAt)) return 'it sweeps a grant that had not ended'
    const isPlain = payee === owner && reference === ZERO_HASH && !attestor
    return isPlain ? undefined : 'a sweep pays the owner, and has no reference or attestor'
  }

  #explain(denial: Denial): string {
    return new DeniedError(denial, this.currency).message
  }
}

export function checkReplay(statement: Statement, currency: Currency): Finding {
  const replay = new Replay(statement, currency)
  let place = 0
  for (const receipt of statement.receipts) {
    place++
    const fault = replay.next(receipt)
    if (fault) {
      return failed(`receipt ${place}, of ${formatTime(receipt.time)}, breaks the terms: ${fault}`)
    }
  }
  const payees = typeof statement.payees === 'string' ? '' : ', payees'
  return passed(`every receipt keeps to the times, budget, largest payment${payees} and limits`)
}
