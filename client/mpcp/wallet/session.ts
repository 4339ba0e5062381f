import type { Agent } from '../../agent/agent.js'
import { InputError, RefusedError } from '../../core/errors.js'
import { formatTime } from '../../core/time.js'
import { parse } from '../../core/wire.js'
import { placeOf } from '../binding.js'
import { expiry } from '../clock.js'
import { createSignedBudgetAuthorization } from '../create.js'
import { hashSba } from '../digest.js'
import { secondsOf } from '../fields.js'
import { Findings } from '../findings.js'
import { fitFault } from '../fit.js'
import { importPublicKey, publicKeyOf } from '../keys.js'
import { checkGrantLimits, limitFault } from '../limits.js'
import { checkGrantParties } from '../parties.js'
import type { BudgetAuthorization, SignedBudgetAuthorization } from '../schemas.js'
import { MpcpBudgetExceededError, MpcpGrantRevokedError } from './errors.js'
import { type ParsedGrant, parseGrant } from './grant.js'
import { Ledger, type Totals } from './ledger.js'
import { type SbaRequest, type SessionOptions, sbaRequestSchema, sessionSchema } from './options.js'
import { purchaseWithSba, type SbaPurchase, type SbaPurchaseInit } from './purchase.js'
import { type Location, Revocations } from './revocations.js'
import { memorySpendStorage } from './storage.js'
import { headersOf, type SbaHeader } from './transport.js'

const OVER_BUDGET = ['GRANT_BUDGET_EXCEEDED', 'AMOUNT_EXCEEDED', 'budget_exceeded']

export interface Remaining {
  /** The least that the ceiling and the grant's totals leave now. Missing if nothing caps it. */
  readonly remainingMinor?: string
  /** By this session. */
  readonly spentMinor: string
  readonly currency?: string
}

/** Signs SBAs inside one PolicyGrant, and counts each before it hands it out. */
export class Session {
  readonly id: string
  readonly currency?: string
  readonly #options: SessionOptions
  readonly #ledger: Ledger
  readonly #revocations: Revocations
  readonly #location?: Location

  constructor(
    readonly grant: ParsedGrant,
    options: SessionOptions,
  ) {
    const { actorId, sessionId = actorId, ceiling } = parse(sessionSchema, options, 'session')
    const { chain, signingKey, storage = memorySpendStorage() } = options
    const own = publicKeyOf(signingKey).pem
    const { subjectKey } = grant.grant
    if (subjectKey && importPublicKey(subjectKey, "the grant's subjectKey").pem !== own) {
      throw new InputError("the signing key is not the grant's subjectKey")
    }
    this.currency = grant.currency ?? ceiling?.currency
    if (ceiling && ceiling.currency !== this.currency) {
      throw new InputError(
        `the ceiling is in ${ceiling.currency}, and the grant in ${this.currency}`,
      )
    }
    const place = chain && placeOf(grant.signed)
    if (place) {
      if (chain.network !== place.terms.network) {
        throw new InputError(`the grant is not bound to the node's network, ${chain.network}`)
      }
      this.#location = { chain, id: place.id }
    }
    this.id = sessionId
    this.#options = options
    this.#ledger = new Ledger(storage, 'wallet', grant.grant)
    this.#revocations = new Revocations(options)
  }

  /**
   * An SBA for one payment. Its amount counts as spent until `release`.
   *
   * @throws MpcpBudgetExceededError, MpcpGrantRevokedError, RefusedError for what else the grant
   *   does not allow, UnreachableError if revocation could not be checked.
   */
  async createSba(given: SbaRequest): Promise<SignedBudgetAuthorization> {
    const request = parse(sbaRequestSchema, given, 'SBA request')
    if ((await this.#revocations.check(this.grant.grant, this.#location)) === 'revoked') {
      throw new MpcpGrantRevokedError()
    }
    const time = Date.now() / 1_000
    const sba = this.#sign(request, time)
    const { authorization } = sba
    const spend = {
      id: hashSba(sba),
      group: this.id,
      amount: request.amount,
      unit: `${authorization.currency}/${authorization.minorUnit}`,
      time,
      note: JSON.stringify(sba),
    }
    await this.#ledger.reserve(spend, (totals) => this.#judge(authorization, request, totals, time))
    return sba
  }

  async remaining(): Promise<Remaining> {
    const totals = await this.#ledger.totals(this.id, Date.now() / 1_000)
    const { cumulativeSpentMinor: spentMinor } = totals
    const { perSessionMinor, perDayMinor } = this.grant.grant.maxSpend ?? {}
    const caps: [string | undefined, string][] = [
      [this.#options.ceiling?.amount, spentMinor],
      [perSessionMinor, spentMinor],
      [perDayMinor, totals.daySpentMinor],
      [this.grant.budgetMinor, totals.grantCumulativeSpentMinor],
    ]
    const [least] = caps
      .flatMap(([most, spent]) => (most === undefined ? [] : [BigInt(most) - BigInt(spent)]))
      .sort((one, other) => (one < other ? -1 : 1))
    const remainingMinor = least === undefined ? undefined : `${least < 0n ? 0n : least}`
    return { remainingMinor, spentMinor, currency: this.currency }
  }

  /** Takes back the amount of an SBA that you know was not used, and never will be. */
  release(sba: SignedBudgetAuthorization): Promise<void> {
    return this.#ledger.release(hashSba(sba))
  }

  /** The headers that take an SBA and its grant to a merchant. */
  headers(
    sba: SignedBudgetAuthorization,
    header: SbaHeader = 'authorization',
  ): Record<string, string> {
    return headersOf(sba, this.grant.signed, header)
  }

  /**
   * `agent.purchase`, with an SBA for the price whose digest is the payment's reference. A retry
   * sends the same SBA with the same payment.
   *
   * @throws What `createSba` and `agent.fetch` throw.
   */
  purchase(
    agent: Agent<unknown>,
    input: string | URL | Request,
    init: SbaPurchaseInit = {},
  ): Promise<SbaPurchase> {
    return purchaseWithSba(this, this.#ledger, agent, input, init)
  }

  /** Takes back the amounts of failed purchases whose payments can no longer settle. */
  async reconcile(agent: Agent<unknown>): Promise<void> {
    for (const { payment, status } of await agent.unfinished()) {
      if (status === 'lapsed') await this.#ledger.release(payment.reference.slice(2))
    }
  }

  #sign(request: SbaRequest, time: number): SignedBudgetAuthorization {
    const { grant, gate } = this.grant
    const { actorId, scope, signingKey, signingKeyId, issuer, validFor = 3_600 } = this.#options
    const { amount, rail, asset, destination } = request
    const { currency = this.currency, minorUnit = gate?.decimals } = request
    if (!currency) throw new InputError('the grant names no currency, so the SBA request must')
    if (gate && minorUnit !== gate.decimals) {
      throw new InputError(`under this grant an amount has ${gate.decimals} decimals`)
    }
    const budgetId = crypto.randomUUID()
    const end = Math.floor(time) + validFor
    const fields = {
      budgetId,
      grantId: grant.grantId,
      policyHash: grant.policyHash,
      // Verifiers hold all that was paid under one `sessionId` against the cap of each SBA.
      sessionId: `${this.id}/${budgetId}`,
      actorId,
      budgetScope: scope,
      currency,
      minorUnit,
      maxAmountMinor: amount,
      allowedRails: rail ? [rail] : grant.allowedRails,
      allowedAssets: asset ? [asset] : grant.allowedAssets,
      destinationAllowlist: destination ? [destination] : undefined,
      expiresAt: end < secondsOf(grant.expiresAt) ? formatTime(end) : grant.expiresAt,
    }
    const signer = { privateKey: signingKey, keyId: signingKeyId, issuer }
    return createSignedBudgetAuthorization(fields, signer)
  }

  #judge(sba: BudgetAuthorization, { purpose }: SbaRequest, totals: Totals, now: number): void {
    const { grant } = this.grant
    const { ceiling } = this.#options
    const clock = { now, drift: 0 }
    const payment = {
      amount: BigInt(sba.maxAmountMinor),
      currency: sba.currency,
      destinations: sba.destinationAllowlist ?? [],
      quotes: [],
      rails: [],
      assets: [],
    }
    const findings = new Findings()
    checkGrantParties(grant, {}, purpose, findings)
    checkGrantLimits(grant, payment, totals, clock, findings)
    const verdict = findings.verdict({})
    const found =
      expiry(grant.expiresAt, clock, 'policy_grant_expired') ??
      (verdict.valid ? undefined : verdict) ??
      limitFault(payment, 'budget_exceeded', {
        name: "the session's ceiling",
        most: ceiling?.amount,
        currency: ceiling?.currency,
        spent: totals.cumulativeSpentMinor,
      }) ??
      fitFault(sba, grant)
    if (!found) return
    const Refusal = OVER_BUDGET.includes(found.reason) ? MpcpBudgetExceededError : RefusedError
    throw new Refusal(found.reason, `the grant does not allow this SBA: ${found.detail}`)
  }
}

/**
 * @param grant A signed PolicyGrant, as an object or as JSON text.
 * @throws InputError, or RefusedError as `parseGrant` does.
 * @example
 * const session = await createSession(grant, { actorId: 'agent:7', signingKey, storage })
 * const sba = await session.createSba({ amount: '2500', currency: 'USD', rail: 'stripe' })
 */
export async function createSession(grant: unknown, options: SessionOptions): Promise<Session> {
  return new Session(parseGrant(grant, options.trust), options)
}
