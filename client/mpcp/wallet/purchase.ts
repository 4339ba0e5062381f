// A payment through the gate and an SBA, each naming the other.

import type { Agent } from '../../agent/agent.js'
import type { Companion } from '../../agent/payer.js'
import type { Purchase, PurchaseInit } from '../../agent/purchase.js'
import { DeniedError } from '../../core/denied.js'
import { InputError, NotFoundError } from '../../core/errors.js'
import { familyOf } from '../../core/family.js'
import { assetOf, bindingFault } from '../binding.js'
import { hashSba } from '../digest.js'
import { currency } from '../fields.js'
import { NO_CURRENCY } from '../fit.js'
import type { SignedBudgetAuthorization } from '../schemas.js'
import { MpcpGrantRevokedError } from './errors.js'
import type { Ledger } from './ledger.js'
import type { Session } from './session.js'
import { SBA_HEADER, type SbaHeader } from './transport.js'

export interface SbaPurchaseInit extends Omit<PurchaseInit, 'companion'> {
  readonly purpose?: string
  /** `authorization` by default, or `x-mpcp-sba` if the request has an `Authorization` of its own. */
  readonly sbaHeader?: SbaHeader
}

export interface SbaPurchase extends Purchase {
  /** Missing if the merchant asked for no payment. */
  readonly sba?: SignedBudgetAuthorization
}

export async function purchaseWithSba(
  session: Session,
  ledger: Ledger,
  agent: Agent<unknown>,
  input: string | URL | Request,
  init: SbaPurchaseInit,
): Promise<SbaPurchase> {
  const { terms, token, gate } = agent.grant
  const found = session.grant.gate && bindingFault(session.grant.signed, terms, gate)
  if (found) throw new InputError(`the agent's grant is not this session's: ${found.detail}`)
  const own = new Headers(init.headers ?? (input instanceof Request ? input.headers : {}))
  const { purpose, sbaHeader = own.has('authorization') ? SBA_HEADER : 'authorization' } = init

  let unsent: SignedBudgetAuthorization | undefined
  let sba: SignedBudgetAuthorization | undefined
  const companion: Companion = {
    async reference({ payee, amount }, lapsed) {
      if (lapsed) await ledger.release(lapsed.reference.slice(2))
      unsent = await session.createSba({
        amount: `${amount}`,
        currency: session.currency ?? currency.catch(NO_CURRENCY).parse(token.symbol.toUpperCase()),
        minorUnit: token.decimals,
        rail: familyOf(terms.network).name,
        asset: assetOf(terms.network, terms.token),
        destination: payee,
        purpose,
      })
      return `0x${hashSba(unsent)}`
    },
    async headers({ reference }) {
      const kept = unsent ? undefined : await ledger.find(reference.slice(2))
      sba = unsent ?? (kept && JSON.parse(kept.note))
      unsent = undefined
      if (sba) return session.headers(sba, sbaHeader)
      throw new NotFoundError(
        `the session's storage has no SBA for the unfinished payment ${reference}: retry once it has lapsed`,
      )
    },
  }
  try {
    return { ...(await agent.purchase(input, { ...init, companion })), sba }
  } catch (error) {
    if (unsent) await session.release(unsent)
    const revoked = error instanceof DeniedError && error.denial.reason === 'GrantRevoked'
    throw revoked && session.grant.gate ? new MpcpGrantRevokedError() : error
  }
}
