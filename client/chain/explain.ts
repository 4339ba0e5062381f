import { validationOf } from '../core/conditions.js'
import { type Denial, deny, REQUIRE_VALIDATION, reasonOf } from '../core/decision.js'
import { DeniedError, ValidationRequiredError } from '../core/denied.js'
import { type GrantgateError, RefusedError } from '../core/errors.js'
import { floatHolder, type Payment, type Tombstone } from '../core/grant.js'
import { usdcOn } from '../core/networks.js'
import { decide } from '../core/rules.js'
import type { Chain } from './chain.js'
import { evidenceOf, type Registries } from './evidence.js'
import { isRefusal } from './refusals.js'

type Reader = Pick<Chain, 'grant' | 'funds'> & Registries

export function denyReclaimed({ revokedAt }: Tombstone): Denial {
  return deny(revokedAt === undefined ? 'GrantExpired' : 'GrantRevoked')
}

/** The error for a decision's code, which is all that a gate gives. `explain` adds the rest. */
export function decisionError(code: number): GrantgateError | undefined {
  if (code === REQUIRE_VALIDATION) {
    return new RefusedError(
      'RequireValidation',
      "the payee needs an attestation of the grant's capability",
    )
  }
  const reason = reasonOf(code)
  return reason && new DeniedError(deny(reason))
}

/** If the grant has moved on since, or cannot be read, the reason stands alone. */
async function detailed(chain: Reader, payment: Payment, bare: DeniedError): Promise<DeniedError> {
  try {
    const grant = await chain.grant(payment.grant)
    if (!grant.terms) return bare
    const { network, owner, token } = grant.terms
    const [funds, evidence, held] = await Promise.all([
      chain.funds(owner, token),
      evidenceOf(chain, grant.terms, payment),
      grant.terms.float ? chain.funds(floatHolder(grant), token) : undefined,
    ])
    const decision = decide(grant, funds, payment, { ...evidence, held: held?.balance })
    if (decision.kind !== 'deny' || decision.reason !== bare.denial.reason) return bare
    const usdc = usdcOn(network)
    return new DeniedError(decision, usdc?.address === token ? usdc : undefined)
  } catch {
    return bare
  }
}

/**
 * Adds to a denial which limit it was, what is left and when it resets, and to a call for
 * validation its capability. Any other error stays as it is.
 */
export async function explain(chain: Reader, payment: Payment, error: unknown): Promise<unknown> {
  if (error instanceof DeniedError) return detailed(chain, payment, error)
  if (!isRefusal(error, 'RequireValidation')) return error
  const terms = (await chain.grant(payment.grant).catch(() => undefined))?.terms
  const validation = terms && validationOf(terms)
  return validation ? new ValidationRequiredError(validation.capability, payment.payee) : error
}
