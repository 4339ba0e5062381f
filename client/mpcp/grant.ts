// A PolicyGrant in any of its forms: an envelope, an envelope flattened, or flat and signed whole.

import { isJsonObject, type JsonObject } from '../core/canonical.js'
import { InputError } from '../core/errors.js'
import { parse } from '../core/wire.js'
import { expiry } from './clock.js'
import { hashArtifact } from './digest.js'
import { secondsOf, time } from './fields.js'
import { type Findings, fault } from './findings.js'
import type { Revocation } from './revocation.js'
import { type PolicyGrant, policyGrantSchema, type Seal, sealSchema } from './schemas.js'
import type { Signing, Trust } from './trust.js'

const WHAT = 'policyGrant'
const SEAL = Object.keys(sealSchema.shape)

export interface ReadGrant {
  /** The members that the signature covers in every form, if it is good. */
  readonly grant: PolicyGrant
  readonly seal: Seal
  /** Those members as they were written. */
  readonly payload: JsonObject
  /** A flat grant with the names of its signer, which its signature may also cover. */
  readonly whole?: JsonObject
}

/** The reference also reads the expiry as `expiresAtISO`. Of two, the earlier holds. */
function termsOf(payload: JsonObject): PolicyGrant {
  if (payload.expiresAtISO === undefined) return parse(policyGrantSchema, payload, WHAT)
  const alias = parse(time, payload.expiresAtISO, WHAT)
  const grant = parse(policyGrantSchema, { expiresAt: alias, ...payload }, WHAT)
  return secondsOf(alias) < secondsOf(grant.expiresAt) ? { ...grant, expiresAt: alias } : grant
}

/** Reads a grant, and checks no signature. @throws InputError */
export function readPolicyGrant(input: unknown): ReadGrant {
  if (!isJsonObject(input)) throw new InputError(`invalid ${WHAT}: expected an object`)
  const seal = parse(sealSchema, input, WHAT)
  if (input.grantId !== undefined || !isJsonObject(input.grant)) {
    const { issuer: _issuer, issuerKeyId: _keyId, signature: _signature, ...payload } = input
    const whole = { ...input, signature: undefined }
    return { grant: termsOf(payload), seal, payload, whole }
  }
  if (Object.keys(input).some((name) => name !== 'grant' && !SEAL.includes(name))) {
    throw new InputError(`invalid ${WHAT}: a member beside \`grant\` is not signed`)
  }
  const grant = termsOf(input.grant)
  const { issuer = seal.issuer, issuerKeyId = seal.issuerKeyId } = grant
  if (issuer !== (seal.issuer ?? issuer) || issuerKeyId !== (seal.issuerKeyId ?? issuerKeyId)) {
    throw new InputError(`invalid ${WHAT}: the envelope and the grant name different signers`)
  }
  return { grant, seal: { ...seal, issuer, issuerKeyId }, payload: input.grant }
}

/**
 * The digest of a grant's terms, without its signer's names and its signature. It is the same in
 * every form, signed or not. @throws InputError
 */
export function hashPolicyGrant(grant: unknown): string {
  const { payload } = readPolicyGrant(grant)
  return hashArtifact('PolicyGrant', { ...payload, issuer: undefined, issuerKeyId: undefined })
}

/** Records the grant's expiry and signature. Adds its issuer to `grant` if that is proved. */
export function checkGrant(
  { grant, seal, payload, whole }: ReadGrant,
  trust: Trust,
  findings: Findings,
  embeddedKey?: unknown,
): Signing | undefined {
  const expired = expiry(grant.expiresAt, trust.clock, 'policy_grant_expired')
  findings.rule(WHAT, 'grant-expiry', 'the grant has not expired', expired)

  const { issuer, issuerKeyId } = seal
  // Only the specification requires `version`, so it tells which form to try first.
  const payloads = whole ? (grant.version ? [whole, payload] : [payload, whole]) : [payload]
  const signing = trust.checkSignature('grant', { seal, payloads, embeddedKey })
  const named = signing && (signing.issuer || signing.payload === whole)
  // `grant` is this verification's own copy.
  if (named) Object.assign(grant, { issuer, issuerKeyId })
  return signing
}

export function checkRevoked(
  { grantId }: Pick<PolicyGrant, 'grantId'>,
  answer: boolean | Revocation | undefined,
  trust: Trust,
  findings: Findings,
): void {
  const { revoked, error } = typeof answer === 'object' ? answer : { revoked: answer, error: '' }
  if (
    (revoked && !error) ||
    trust.bundles.some(({ revokedGrantIds }) => revokedGrantIds?.includes(grantId))
  ) {
    findings.fail(WHAT, 'revocation', fault('grant_revoked', 'the grant is revoked'))
  } else if (error) findings.doubt(WHAT, 'revocation', fault('revocation_unavailable', error))
  else if (revoked === false) findings.rule(WHAT, 'revocation', 'the grant is not revoked')
  else findings.note(WHAT, 'revocation', 'only its issuer or the chain can say')
}
