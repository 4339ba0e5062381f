// The verifiers. They use no network, and throw only for a mistake in their options: whatever is
// wrong with an artifact is in the verdict. Checks run in the reference implementation's order.

import { isJsonObject } from '../core/canonical.js'
import { parse } from '../core/wire.js'
import { type Circumstances, circumstancesSchema, type SettlementContext } from './context.js'
import { canonicalJson } from './digest.js'
import { Findings, fault, type Verdict } from './findings.js'
import { checkFleetLimits } from './fleet.js'
import { checkGrant, checkRevoked, readPolicyGrant } from './grant.js'
import { checkGrantLimits, checkSbaLimits } from './limits.js'
import { checkGrantParties, checkSbaParties } from './parties.js'
import { paymentOf } from './payment.js'
import type { Revocation } from './revocation.js'
import {
  type BudgetAuthorization,
  decisionSchema,
  type FleetAuthorization,
  fpaSchema,
  type PolicyGrant,
  type Settlement,
  type SettlementIntent,
  sbaSchema,
  settlementSchema,
} from './schemas.js'
import {
  checkFit,
  checkFpa,
  checkIntent,
  checkSba,
  checkSeparation,
  checkSettlement,
  read,
  readIfGiven,
} from './steps.js'
import { Trust, type TrustOptions } from './trust.js'

const GRANT = 'policyGrant'
const SBA = 'signedBudgetAuthorization'
const FPA = 'FleetPolicyAuthorization'

export interface VerifyOptions extends TrustOptions {
  /** What the grant's revocation endpoint or the chain said. */
  readonly revoked?: boolean | Revocation
  /** A person approved this payment, as a grant with `requireApproval` asks. */
  readonly approved?: boolean
}

export interface SbaOptions extends VerifyOptions, Circumstances {
  readonly decision?: unknown
}

/** Only what was signed, and the amount that was counted against it. */
export interface VerifiedChain {
  readonly grant: PolicyGrant
  readonly authorization: BudgetAuthorization
  readonly amountMinor?: string
}

/** A grant alone: its shape, expiry and signature, and whether a trusted bundle revokes it. */
export function verifyPolicyGrant(
  input: unknown,
  options: VerifyOptions = {},
): Verdict<{ readonly grant: PolicyGrant }> {
  const findings = new Findings()
  const trust = new Trust(options, findings)
  const given = findings.read(GRANT, () => readPolicyGrant(input))
  if (given) {
    checkGrant(given, trust, findings)
    checkRevoked(given.grant, options.revoked, trust, findings)
  }
  trust.reportBundles()
  return findings.verdict(given && { grant: given.grant }, options.allowUnchecked)
}

/** An SBA alone, and a decision against it. It says nothing of what the grant allows. */
export function verifySignedBudgetAuthorization(
  input: unknown,
  options: SbaOptions = {},
): Verdict<{ readonly authorization: BudgetAuthorization }> {
  const findings = new Findings()
  const trust = new Trust(options, findings)
  // Like the reference, this takes members that are null. They are not signed.
  const sba = findings.read(SBA, () =>
    parse(sbaSchema, JSON.parse(canonicalJson(input ?? null)), SBA),
  )
  const known = read(findings, 'context', circumstancesSchema, options)
  const decision = readIfGiven(findings, 'paymentPolicyDecision', decisionSchema, options.decision)
  if (sba && known && !findings.failed) {
    const payment = paymentOf(decision, undefined, known.merchantId)
    checkSba(sba, trust, findings)
    checkSbaParties(sba.authorization, known, findings)
    checkSbaLimits(sba.authorization, payment, known, trust.clock, findings)
    checkRevoked(sba.authorization, options.revoked, trust, findings)
  }
  trust.reportBundles()
  return findings.verdict(sba && { authorization: sba.authorization }, options.allowUnchecked)
}

/** `verifySignedBudgetAuthorization`, with the reference implementation's result. */
export function verifySignedSessionBudgetAuthorizationForDecision(
  sba: unknown,
  options: SbaOptions & { readonly sessionId: string; readonly decision: unknown },
): { readonly ok: true } | { readonly ok: false; readonly reason: string } {
  const verdict = verifySignedBudgetAuthorization(sba, options)
  return verdict.valid ? { ok: true } : { ok: false, reason: verdict.reason }
}

/** A fleet's authorization alone: its shape, expiry and signature. */
export function verifyFleetPolicyAuthorization(
  input: unknown,
  options: TrustOptions = {},
): Verdict<{ readonly authorization: FleetAuthorization }> {
  const findings = new Findings()
  const trust = new Trust(options, findings)
  const fpa = read(findings, FPA, fpaSchema, input)
  if (fpa) checkFpa(fpa, trust, findings)
  trust.reportBundles()
  return findings.verdict(fpa && { authorization: fpa.authorization }, options.allowUnchecked)
}

/** An intent's shape, and that it agrees with an anchored hash and with the settlement. */
export function verifySettlementIntent(
  input: unknown,
  against: { readonly intentHash?: string; readonly settlement?: Settlement } = {},
): Verdict<{ readonly intent: SettlementIntent }> {
  const findings = new Findings()
  const settlement = readIfGiven(findings, 'settlement', settlementSchema, against.settlement)
  const intent = checkIntent(input, { quotes: [], settlement }, against.intentHash, findings)
  return findings.verdict(intent && { intent })
}

/**
 * The whole chain: fleet, grant, SBA, decision, settlement and intent. Trust comes only from
 * `options`, so `context` may be a stranger's file.
 *
 * @example
 * const verdict = verifySettlement({ policyGrant, sba, paymentPolicyDecision }, { grantKey, sbaKey })
 * if (!verdict.valid) console.log(verdict.reason, verdict.detail)
 */
export function verifySettlement(
  input: SettlementContext,
  options: VerifyOptions = {},
): Verdict<VerifiedChain> {
  const context: SettlementContext = isJsonObject(input) ? input : {}
  const findings = new Findings()
  const trust = new Trust(options, findings)
  const given = findings.read(GRANT, () => readPolicyGrant(context.policyGrant))
  const sba = read(findings, SBA, sbaSchema, context.sba ?? context.signedBudgetAuthorization)
  if (context.sba && context.signedBudgetAuthorization) {
    findings.fail(SBA, 'schema', fault('invalid_artifact: two SBAs', 'the file has two SBAs'))
  }
  const fpa = readIfGiven(findings, FPA, fpaSchema, context.fleetPolicyAuthorization)
  const { paymentPolicyDecision: decided } = context
  const decision = readIfGiven(findings, 'paymentPolicyDecision', decisionSchema, decided)
  const settlement = readIfGiven(findings, 'settlement', settlementSchema, context.settlement)
  const known = read(findings, 'context', circumstancesSchema, context)
  if (!given || !sba || !known || findings.failed) return findings.verdict<VerifiedChain>(undefined)
  findings.rule(GRANT, 'schema', 'every artifact is well-formed')

  const { grant } = given
  const { authorization } = sba
  const payment = paymentOf(decision, settlement, known.merchantId)
  if (fpa) {
    checkFpa(fpa, trust, findings)
    checkFleetLimits(fpa.authorization, { grant, sba: authorization }, payment, known, findings)
  }
  const signing = checkGrant(given, trust, findings, context.policyGrantPublicKeyPem)
  checkGrantParties(grant, known, decision?.purpose, findings)
  checkSbaParties(authorization, known, findings)
  checkGrantLimits(grant, payment, known, trust.clock, findings)
  checkFit(authorization, grant, payment, findings)
  const subjectKey = signing?.trusted ? grant.subjectKey : undefined
  const embeddedKey = grant.subjectKey ?? context.sbaPublicKeyPem
  checkSeparation(findings, signing, checkSba(sba, trust, findings, { subjectKey, embeddedKey }))
  checkSettlement(payment, grant.grantId, findings)
  checkSbaLimits(authorization, payment, known, trust.clock, findings)
  if (context.settlementIntent !== undefined || known.intentHash) {
    checkIntent(context.settlementIntent, payment, known.intentHash, findings)
  }
  if (grant.requireApproval && !options.approved) {
    findings.doubt(GRANT, 'approval', fault('approval_required', 'the grant asks for an approval'))
  }
  checkRevoked(grant, options.revoked, trust, findings)
  trust.reportBundles()
  const amountMinor = payment.amount?.toString()
  return findings.verdict({ grant, authorization, amountMinor }, options.allowUnchecked)
}
