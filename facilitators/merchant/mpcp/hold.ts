// An SBA that comes with a payment through the gate.

import { RefusedError, UnreachableError } from '../../../client/core/errors.js'
import { familyOf } from '../../../client/core/family.js'
import { assetOf } from '../../../client/mpcp/binding.js'
import { assetId } from '../../../client/mpcp/fields.js'
import { fingerprint, type Spend } from '../../../client/mpcp/wallet/ledger.js'
import type { Offer } from '../offers.js'
import { FACILITATOR_FAULT, PENDING, type Settlement } from '../settlement.js'
import type { RequestHead } from '../types.js'
import { fromHeaders, idempotencyKeyOf } from './credentials.js'
import { type Desk, replay, spendOf } from './desk.js'
import { demand, REPEATED, Rejection } from './rejection.js'
import type { Authorized, Credentials, Refusal } from './types.js'

/** After these, the payment may have settled. */
const UNDECIDED = [PENDING, FACILITATOR_FAULT, 'duplicate_settlement']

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

/** @returns Nothing if it has no SBA, and needs none. */
export async function hold(
  desk: Desk,
  { head, offer, payload, requireSba, purpose }: Sold,
): Promise<Hold | Refusal | undefined> {
  let credentials: Credentials | undefined
  try {
    credentials = fromHeaders(head.headers)
    demand(credentials || !requireSba, 'SBA_NOT_FOUND', 'send an SBA as Authorization: MPCP')
  } catch (error) {
    return desk.events.rejected(error)
  }
  if (!credentials) return undefined
  const { network, token, payTo: destination } = offer
  const asset = assetOf(network, token.address)
  const price = { amount: `${offer.amount}`, minorUnit: token.decimals }
  const asked = { ...price, rail: familyOf(network).name, asset, destination, purpose }
  return desk.judge(credentials, asked, async (verified) => {
    const { grant, digest } = verified.authorized
    // Otherwise nothing says what the grant's amounts are worth in this token.
    const listed = grant.allowedAssets?.some((each) => assetId(each) === assetId(asset))
    demand(listed, 'mismatch', "the grant does not list the payment's asset")
    const note = fingerprint(digest, payload, asked)
    const spend = spendOf(verified.authorized, note, idempotencyKeyOf(head.headers))
    const authorized = await desk.clear(verified).catch(async (error: unknown) => {
      // A payment that was let through before may have settled, and its buyer must get the goods.
      if ((await desk.ledger(grant).find(spend.id))?.note === spend.note) return verified.authorized
      throw error
    })
    const earlier = await desk.reserve(verified, spend)
    if (earlier && earlier.id !== spend.id) {
      throw new Rejection(REPEATED.status, REPEATED.reason, REPEATED.message)
    }
    if (earlier && earlier.note !== spend.note) throw replay()
    const { requirements } = offer
    const extra = {
      ...(requirements.extra as object),
      reference: digest,
      grant: authorized.chainGrant,
    }
    return {
      offer: { ...offer, requirements: { ...requirements, extra } },
      end: (settlement) => end(desk, authorized, spend, settlement, earlier !== undefined),
    }
  })
}

async function end(
  desk: Desk,
  authorized: Authorized,
  spend: Spend,
  settlement: Settlement | undefined,
  isRetry: boolean,
): Promise<Authorized | Refusal | undefined> {
  const { grant, digest, chainGrant } = authorized
  const ledger = desk.ledger(grant)
  if (!settlement?.success) {
    const reason = settlement?.errorReason ?? 'facilitator_unavailable'
    const undecided = settlement ? UNDECIDED.includes(reason) : isRetry
    if (!undecided) await ledger.release(spend.id).catch(desk.events.report)
    // It may lapse unheard of, and the gate holds a bound grant to its limits in any case.
    else if (chainGrant) await ledger.suspend(spend.id).catch(desk.events.report)
    if (reason === PENDING) return undefined
    desk.events.rejected(new RefusedError(reason, 'the payment did not settle'), grant.grantId)
    return undefined
  }
  // The spend is counted already, so a failure here is no reason to keep the goods back.
  await ledger.settle(spend).catch(desk.events.report)
  const { receipt } = settlement.extra ?? {}
  if (receipt?.reference === digest && receipt.grant === (chainGrant ?? receipt.grant)) {
    return desk.events.authorized(authorized)
  }
  const message = `payment ${settlement.transaction} settled, but no receipt ties it to the SBA`
  desk.events.report(new UnreachableError(`${message}: the facilitator ignores extra.reference`))
  return desk.events.rejected(new RefusedError('reference_mismatch', message), grant.grantId)
}
