// From an SBA to a counted spend, or to a refusal.

import { RefusedError, UnreachableError } from '../../../client/core/errors.js'
import { familyOf } from '../../../client/core/family.js'
import { DAY } from '../../../client/core/time.js'
import { assetOf } from '../../../client/mpcp/binding.js'
import { clockOf } from '../../../client/mpcp/clock.js'
import { assetId } from '../../../client/mpcp/fields.js'
import { Findings } from '../../../client/mpcp/findings.js'
import { checkGrantLimits, limitFault } from '../../../client/mpcp/limits.js'
import type { PolicyGrant } from '../../../client/mpcp/schemas.js'
import { fingerprint, Ledger, type Spend } from '../../../client/mpcp/wallet/ledger.js'
import { Revocations } from '../../../client/mpcp/wallet/revocations.js'
import { memorySpendStorage, type SpendStorage } from '../../../client/mpcp/wallet/storage.js'
import type { Offer } from '../offers.js'
import { FACILITATOR_FAULT, PENDING, type Settlement } from '../settlement.js'
import type { RequestHead } from '../types.js'
import { fromHeaders } from './credentials.js'
import { Events } from './events.js'
import { demand, Rejection, rejectionOf } from './rejection.js'
import type { Authorized, Credentials, MpcpOptions, Refusal } from './types.js'
import { type Asked, type Verified, Verifier } from './verifier.js'

/** After these, the payment may have settled. */
const UNDECIDED = [PENDING, FACILITATOR_FAULT, 'duplicate_settlement']

/** Names a request, to tell its repeats from other uses of its SBA or its key. */
export interface Identity {
  readonly idempotencyKey?: string
  readonly resource?: string
}

export interface Sold {
  readonly head: RequestHead
  readonly offer: Offer
  readonly payload: object
  readonly requireSba?: boolean
  readonly purpose?: string
}

/** An SBA's amount, counted while its payment settles. */
export interface Hold {
  /** With the reference that the facilitator must find in the payment. */
  readonly offer: Offer
  /** @returns Nothing if the payment did not settle. */
  end(settlement: Settlement | undefined): Promise<Authorized | Refusal | undefined>
}

function spendOf({ authorization, amount }: Authorized, note: string, alias?: string): Spend {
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

function replay(): RefusedError {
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
    return this.#judge(given, asked, async (verified) => {
      const authorized = await this.#clear(verified)
      const { amount, currency, authorization } = authorized
      const { idempotencyKey, resource } = identity
      const note = fingerprint(resource, amount, currency, authorization.actorId)
      const earlier = await this.#reserve(verified, spendOf(authorized, note, idempotencyKey))
      if (!earlier) return this.events.authorized(authorized)
      if (idempotencyKey === undefined || earlier.alias !== idempotencyKey) throw replay()
      if (earlier.note === note) return { ...authorized, replayed: true }
      throw new Rejection(422, 'idempotency_key_reused', 'the key was used for another request')
    })
  }

  /** For a payment through the gate. @returns Nothing if it has no SBA, and needs none. */
  async hold({
    head,
    offer,
    payload,
    requireSba,
    purpose,
  }: Sold): Promise<Hold | Refusal | undefined> {
    let credentials: Credentials | undefined
    try {
      credentials = fromHeaders(head.headers)
      demand(credentials || !requireSba, 'SBA_NOT_FOUND', 'send an SBA as Authorization: MPCP')
    } catch (error) {
      return this.events.rejected(error)
    }
    if (!credentials) return undefined
    const { network, token, payTo: destination } = offer
    const asset = assetOf(network, token.address)
    const price = { amount: `${offer.amount}`, minorUnit: token.decimals }
    const asked = { ...price, rail: familyOf(network).name, asset, destination, purpose }
    return this.#judge(credentials, asked, async (verified) => {
      const { grant, digest } = verified.authorized
      // Otherwise nothing says what the grant's amounts are worth in this token.
      const listed = grant.allowedAssets?.some((each) => assetId(each) === assetId(asset))
      demand(listed, 'mismatch', "the grant does not list the payment's asset")
      const spend = spendOf(verified.authorized, fingerprint(digest, payload, asked))
      const authorized = await this.#clear(verified).catch(async (error: unknown) => {
        // A payment that was let through before may have settled, and its buyer must get the goods.
        if ((await this.ledger(grant).find(spend.id))?.note === spend.note)
          return verified.authorized
        throw error
      })
      const earlier = await this.#reserve(verified, spend)
      if (earlier && earlier.note !== spend.note) throw replay()
      const { requirements } = offer
      const extra = {
        ...(requirements.extra as object),
        reference: digest,
        grant: authorized.chainGrant,
      }
      return {
        offer: { ...offer, requirements: { ...requirements, extra } },
        end: (settlement) => this.#end(authorized, spend, settlement, earlier !== undefined),
      }
    })
  }

  async #end(
    authorized: Authorized,
    spend: Spend,
    settlement: Settlement | undefined,
    isRetry: boolean,
  ): Promise<Authorized | Refusal | undefined> {
    const { grant, digest, chainGrant } = authorized
    const ledger = this.ledger(grant)
    if (!settlement?.success) {
      const reason = settlement?.errorReason ?? 'facilitator_unavailable'
      const undecided = settlement ? UNDECIDED.includes(reason) : isRetry
      if (!undecided) await ledger.release(spend.id).catch(this.events.report)
      if (reason === PENDING) return undefined
      this.events.rejected(new RefusedError(reason, 'the payment did not settle'), grant.grantId)
      return undefined
    }
    // The spend is counted already, so a failure here is no reason to keep the goods back.
    await ledger.settle(spend).catch(this.events.report)
    const { receipt } = settlement.extra ?? {}
    if (receipt?.reference === digest && receipt.grant === (chainGrant ?? receipt.grant)) {
      return this.events.authorized(authorized)
    }
    const message = `payment ${settlement.transaction} settled, but no receipt ties it to the SBA`
    this.events.report(new UnreachableError(`${message}: the facilitator ignores extra.reference`))
    return this.events.rejected(new RefusedError('reference_mismatch', message), grant.grantId)
  }

  async #judge<Result>(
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
  async #clear({ authorized, location }: Verified): Promise<Authorized> {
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

  #reserve({ authorized, payment }: Verified, spend: Spend): Promise<Spend | undefined> {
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
