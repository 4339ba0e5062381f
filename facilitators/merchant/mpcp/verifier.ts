// All that can be said of an SBA without knowing what was spent before.

import { chainAt } from '../../../client/chain/gates.js'
import { Recent } from '../../../client/chain/recent.js'
import { InputError } from '../../../client/core/errors.js'
import { parse } from '../../../client/core/wire.js'
import { gateOf, type Place, placeOf } from '../../../client/mpcp/binding.js'
import { hashSba } from '../../../client/mpcp/digest.js'
import { hashPolicyGrant } from '../../../client/mpcp/grant.js'
import { withResolvedKeys } from '../../../client/mpcp/online.js'
import { type Payment, paymentOf } from '../../../client/mpcp/payment.js'
import { type SignedBudgetAuthorization, sbaSchema } from '../../../client/mpcp/schemas.js'
import { verifySettlement } from '../../../client/mpcp/verify.js'
import type { Location } from '../../../client/mpcp/wallet/revocations.js'
import { demand, rejectionOf } from './rejection.js'
import type { Authorized, Credentials, Demand, MpcpOptions } from './types.js'

export interface Asked extends Omit<Demand, 'currency' | 'minorUnit'> {
  /** Missing for a token, which its asset names. */
  readonly currency?: string
  readonly minorUnit: number
  readonly destination?: string
}

export interface Verified {
  readonly authorized: Authorized
  readonly payment: Payment
  readonly location?: Location
}

/** A malformed artifact is the client's fault, where a malformed option is the merchant's. */
function artifact<Value>(read: () => Value): Value {
  try {
    return read()
  } catch (error) {
    if (!(error instanceof InputError)) throw error
    throw rejectionOf({ reason: 'invalid_artifact', detail: error.message })
  }
}

/** The merchant's own demand, in the form in which the verifier takes a payment. */
function decisionOf({ authorization }: SignedBudgetAuthorization, asked: Asked) {
  const { amount, currency = authorization.currency, rail, asset, purpose } = asked
  return {
    decisionId: authorization.budgetId,
    policyHash: authorization.policyHash,
    expiresAtISO: authorization.expiresAt,
    action: 'ALLOW',
    priceFiat: { amountMinor: amount, currency },
    rail,
    asset,
    purpose,
  }
}

export class Verifier {
  /** By the PolicyGrant's hash. */
  readonly #places = new Recent<Place | undefined>()

  constructor(private readonly options: MpcpOptions) {}

  /** @throws RefusedError */
  async verify(credentials: Credentials, asked: Asked): Promise<Verified> {
    const { findGrant, trust: given, resolver } = this.options
    const sba = artifact(() => parse(sbaSchema, credentials.sba, 'SBA'))
    const policyGrant = credentials.policyGrant ?? (await findGrant?.(sba.authorization.grantId))
    demand(policyGrant, 'POLICY_GRANT_NOT_FOUND', 'send the signed PolicyGrant in X-Mpcp-Grant')

    const trust = typeof given === 'function' ? await given() : given
    const decision = decisionOf(sba, asked)
    const context = {
      policyGrant,
      sba,
      paymentPolicyDecision: decision,
      merchantId: asked.destination,
      cumulativeSpentMinor: '0',
    }
    const options = { ...trust, resolver, approved: true, allowUnchecked: false }
    const verdict = verifySettlement(context, await withResolvedKeys(context, options))
    if (!verdict.valid) throw rejectionOf(verdict)

    const { grant, authorization, checks } = verdict
    const gate = artifact(() => gateOf(grant))
    demand(!gate || asked.rail, 'settlement_required', 'the grant is paid through its gate')
    demand(
      authorization.minorUnit === asked.minorUnit,
      'minor_unit_mismatch',
      `the price has ${asked.minorUnit} decimals, and so must the SBA and its grant`,
    )
    const place = gate && artifact(() => this.#place(policyGrant))
    const authorized: Authorized = {
      valid: true,
      grant,
      authorization,
      amount: asked.amount,
      currency: decision.priceFiat.currency,
      digest: `0x${hashSba(sba)}`,
      chainGrant: place?.id,
      revocation: 'unchecked',
      replayed: false,
      checks,
    }
    return {
      authorized,
      payment: paymentOf(decision, undefined, asked.destination),
      location: place && this.#locate(place),
    }
  }

  #place(signed: unknown): Place | undefined {
    const hash = hashPolicyGrant(signed)
    return this.#places.get(hash) ?? this.#places.set(hash, placeOf(signed))
  }

  #locate({ id, gate, terms }: Place): Location | undefined {
    const served = this.options.chains?.find(({ network }) => network === terms.network)
    if (!served) return undefined
    const chain = chainAt(served, gate)
    demand(chain.gate === gate, 'binding_mismatch', 'the grant names another gate')
    return { chain, id }
  }
}
