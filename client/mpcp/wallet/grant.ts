import { InputError, RefusedError } from '../../core/errors.js'
import { parseStrictJson } from '../../core/strict-json.js'
import { type GateBinding, gateOf } from '../binding.js'
import { budgetOf, currencyOf } from '../fit.js'
import { hashPolicyGrant } from '../grant.js'
import type { PolicyGrant } from '../schemas.js'
import type { TrustOptions } from '../trust.js'
import { verifyPolicyGrant } from '../verify.js'
import { MpcpGrantRevokedError } from './errors.js'

/** A PolicyGrant to show to its holder. Its texts are the issuer's, so escape them. */
export interface ParsedGrant {
  /** The members that the signature covers. */
  readonly grant: PolicyGrant
  /** As it was given, to pass on to merchants. */
  readonly signed: unknown
  readonly hash: string
  /** `unchecked` if no key was given to check it with. */
  readonly signature: 'passed' | 'unchecked'
  readonly budgetMinor?: string
  readonly currency?: string
  /** Set if the grant is bound to a chain. */
  readonly gate?: GateBinding
}

/**
 * Reads a signed PolicyGrant in either form, as an object or as JSON text.
 *
 * @throws InputError if it is malformed, RefusedError if it has expired or its signature is bad.
 */
export function parseGrant(input: unknown, trust?: TrustOptions): ParsedGrant {
  const signed =
    typeof input === 'string' ? parseStrictJson(input, 'PolicyGrant') : structuredClone(input)
  const verdict = verifyPolicyGrant(signed, { clockDrift: 0, allowUnchecked: !trust, ...trust })
  if (!verdict.valid) {
    const { reason, detail } = verdict
    if (reason === 'grant_revoked') throw new MpcpGrantRevokedError()
    if (reason.startsWith('invalid_artifact')) throw new InputError(detail)
    throw new RefusedError(reason, `the PolicyGrant is refused: ${detail}`)
  }
  const { grant, status } = verdict
  return {
    grant,
    signed,
    hash: hashPolicyGrant(signed),
    signature: status === 'passed' ? 'passed' : 'unchecked',
    budgetMinor: budgetOf(grant),
    currency: currencyOf(grant),
    gate: gateOf(grant),
  }
}
