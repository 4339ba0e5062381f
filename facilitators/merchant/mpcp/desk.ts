// From an SBA to a counted spend, or to a refusal.

import { RefusedError } from '../../../client/core/errors.js'
import { DAY } from '../../../client/core/time.js'
import { clockOf } from '../../../client/mpcp/clock.js'
import { Findings } from '../../../client/mpcp/findings.js'
import { checkGrantLimits, limitFault } from '../../../client/mpcp/limits.js'
import type { PolicyGrant } from '../../../client/mpcp/schemas.js'
import { fingerprint, Ledger, type Spend } from '../../../client/mpcp/wallet/ledger.js'
import { Revocations } from '../../../client/mpcp/wallet/revocations.js'
import { memorySpendStorage, type SpendStorage } from '../../../client/mpcp/wallet/storage.js'
import { Events } from './events.js'
import { demand, Rejection, rejectionOf } from './rejection.js'
import type { Authorized, Credentials, MpcpOptions, Refusal } from './types.js'
import { type Asked, type Verified, Verifier } from './verifier.js'

/** Names a request, to tell its repeats from other uses of its SBA or its key. */
export interface Identity {
  readonly idempotencyKey?: string
  readonly resource?: string
}

export function spendOf(
  { authorization, amount }: Authorized,
  note: string,
  alias?: string,
): Spend {
  const {
    budgetId,
    budgetScope,
    sessionId,
    scopeId = sessionId,
    currency,
    minorUnit,
  } = authorization
  const time = Date.now() / 1_000
  const group = fingerprint(budgetScope, scopeId, budgetScope === 'DAY' && Math.floor(time / DAY))
  return { id: budgetId, alias, group, amount, unit: `${currency}/${minorUnit}`, time, note }
}

export function replay(): RefusedError {
  return new RefusedError('BUDGET_ID_REPLAY', 'this SBA was used before')
}

export class Desk {
  readonly events: Events
  readonly #verifier: Verifier
  readonly #revocations: Revocations
  readonly #storage: SpendStorage

  constructor(private readonly options: MpcpOptions) {
    this.events = new Events(options)
    this.#verifier = new Verifier(options)
    this.#revocations = new Revocations(options, (grant) =>
      this.events.emit({ type: 'grant.revoked', grant }),
    )
    this.#storage = options.storage ?? memorySpendStorage()
  }

  ledger(grant: PolicyGrant): Ledger {
    return new Ledger(this.#storage, 'merchant', grant)
  }

  /** For a payment that the merchant collects itself. */
  authorize(given: Credentials, asked: Asked, identity: Identity): Promise<Authorized | Refusal> {
    return this.judge(given, asked, async (verified) => {
      const authorized = await this.clear(verified)
      const { amount, currency, authorization } = authorized
      const { idempotencyKey, resource } = identity
      const note = fingerprint(resource, amount, currency, authorization.actorId)
      const earlier = await this.reserve(verified, spendOf(authorized, note, idempotencyKey))
      if (!earlier) return this.events.authorized(authorized)
      if (idempotencyKey === undefined || earlier.alias !== idempotencyKey) throw replay()
      if (earlier.note === note) return { ...authorized, replayed: true }
      throw new Rejection(422, 'idempotency_key_reused', 'the key was used for another request')
    })
  }

  /** Verifies, then works. Whatever either throws becomes a refusal. */
  async judge<Result>(
    credentials: Credentials,
    asked: Asked,
    work: (verified: Verified) => Promise<Result>,
  ): Promise<Result | Refusal> {
    let verified: Verified | undefined
    try {
      verified = await this.#verifier.verify(credentials, asked)
      return await work(verified)
    } catch (error) {
      return this.events.rejected(error, verified?.authorized.grant.grantId)
    }
  }

  /** Revocation and approval. */
  async clear({ authorized, location }: Verified): Promise<Authorized> {
    const revocation = await this.#revocations.check(authorized.grant, location).catch((error) => {
      this.events.report(error)
      throw new Rejection(503, 'revocation_unavailable', 'revocation could not be checked')
    })
    demand(revocation !== 'revoked', 'grant_revoked', 'the grant is revoked')
    const cleared = { ...authorized, revocation }
    const approved = !cleared.grant.requireApproval || (await this.options.approve?.(cleared))
    demand(approved === true, 'approval_required', 'the grant asks for an approval')
    return cleared
  }

  reserve({ authorized, payment }: Verified, spend: Spend): Promise<Spend | undefined> {
    const { grant, authorization } = authorized
    return this.ledger(grant).reserve(spend, (totals) => {
      const findings = new Findings()
      checkGrantLimits(grant, payment, totals, clockOf({ now: spend.time }), findings)
      const verdict = findings.verdict({})
      const cap = { name: "the SBA's cap", most: authorization.maxAmountMinor }
      const found = verdict.valid
        ? limitFault(payment, 'budget_exceeded', { ...cap, spent: totals.cumulativeSpentMinor })
        : verdict
      if (found) throw rejectionOf(found)
    })
  }
}
