// The verifiers. They use no network, and throw only for a mistake in their options: whatever is
// wrong with an artifact is in the verdict. Checks run in the reference implementation's order.

import type { z } from 'zod'
import { isJsonObject } from '../core/canonical.js'
import { parse } from '../core/wire.js'
import { expiry } from './clock.js'
import { type Circumstances, circumstancesSchema, type SettlementContext } from './context.js'
import { canonicalJson, digestOf } from './digest.js'
import { type ArtifactName, Findings, fault, type Verdict } from './findings.js'
import { fitFault } from './fit.js'
import { checkFleetLimits } from './fleet.js'
import { checkGrant, checkRevoked, readPolicyGrant } from './grant.js'
import { checkGrantLimits, checkSbaLimits, meansFault } from './limits.js'
import { checkGrantParties, checkSbaParties } from './parties.js'
import { intentFault, type Payment, paymentOf, settlementFault } from './payment.js'
import type { Revocation } from './revocation.js'
import {
  type BudgetAuthorization,
  decisionSchema,
  type FleetAuthorization,
  type FleetPolicyAuthorization,
  fpaSchema,
  type PolicyGrant,
  type Settlement,
  type SettlementIntent,
  type SignedBudgetAuthorization,
  sbaSchema,
  settlementIntentSchema,
  settlementSchema,
} from './schemas.js'
import { type Signed, type Signing, Trust, type TrustOptions } from './trust.js'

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

function read<Value>(
  findings: Findings,
  name: ArtifactName,
  schema: z.ZodType<Value>,
  input: unknown,
) {
  return findings.read(name, () => parse(schema, input, name))
}

function readIfGiven<Value>(...given: Parameters<typeof read<Value>>): Value | undefined {
  return given[3] === undefined ? undefined : read(...given)
}

function checkSba(
  sba: SignedBudgetAuthorization,
  trust: Trust,
  findings: Findings,
  keys: Pick<Signed, 'embeddedKey' | 'subjectKey'> = {},
): Signing | undefined {
  const digests = [() => digestOf('SBA', sba.authorization)]
  const signing = trust.checkSignature('sba', { seal: sba, digests, ...keys })
  const expired = expiry(sba.authorization.expiresAt, trust.clock, 'expired')
  findings.rule(SBA, 'sba-expiry', 'the SBA has not expired', expired)
  return signing
}

function checkFpa(fpa: FleetPolicyAuthorization, trust: Trust, findings: Findings): void {
  const expired = expiry(fpa.authorization.expiresAt, trust.clock, 'fpa_expired')
  findings.rule(FPA, 'fpa-expiry', 'the fleet authorization has not expired', expired)
  trust.checkSignature('fpa', { seal: fpa, digests: [() => digestOf('FPA', fpa.authorization)] })
}

function checkSeparation(findings: Findings, issuer?: Signing, agent?: Signing): void {
  if (!issuer || !agent) return
  const same = issuer.key.pem === agent.key.pem
  const found = same ? fault('same_signing_key', 'one key signed the grant and the SBA') : undefined
  findings.rule(SBA, 'separation', 'different keys signed the grant and the SBA', found)
}

function checkSettlement(payment: Payment, grantId: string, findings: Findings): void {
  const { settlement, quotes, amount } = payment
  if (!settlement) return
  const found = settlementFault(settlement, payment, grantId)
  if (found || quotes.length > 0 || amount === BigInt(settlement.amount)) {
    findings.rule('settlement', 'settlement', 'it matches what was authorised', found)
  } else {
    const detail = "no quote ties the settlement's amount to the price"
    findings.doubt('settlement', 'settlement', fault('settlement_mismatch', detail))
  }
}

/** A grant alone: its shape, expiry and signature, and whether a trusted bundle revokes it. */
export function verifyPolicyGrant(
  input: unknown,
  options: VerifyOptions = {},
): Verdict<{ readonly grant: PolicyGrant }> {
  const findings = new Findings()
  const trust = new Trust(options, findings)
  const given = findings.read(GRANT, () => readPolicyGrant(input))
  const grant = given && checkGrant(given, trust, findings).grant
  if (grant) checkRevoked(grant, options.revoked, trust, findings)
  trust.reportBundles()
  return findings.verdict(grant && { grant }, options.allowUnchecked)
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
  const known = read(findings, 'paymentPolicyDecision', circumstancesSchema, options)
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

function checkIntent(
  input: unknown,
  payment: Pick<Payment, 'quotes' | 'settlement'>,
  intentHash: string | undefined,
  findings: Findings,
): SettlementIntent | undefined {
  return findings.read('settlementIntent', () => {
    const intent = parse(settlementIntentSchema, input, 'settlementIntent')
    const found = intentFault(intent, input as object, payment, intentHash)
    findings.rule('settlementIntent', 'intent', 'nothing that was given contradicts it', found)
    return intent
  })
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
  const known = read(findings, 'paymentPolicyDecision', circumstancesSchema, context)
  if (!given || !sba || !known || findings.failed) return findings.verdict<VerifiedChain>(undefined)
  findings.rule(GRANT, 'schema', 'every artifact is well-formed')

  const { authorization } = sba
  const payment = paymentOf(decision, settlement, known.merchantId)
  if (fpa) {
    checkFpa(fpa, trust, findings)
    const chain = { grant: given.grant, sba: authorization }
    checkFleetLimits(fpa.authorization, chain, payment, known, findings)
  }
  const { grant, signing } = checkGrant(given, trust, findings, context.policyGrantPublicKeyPem)
  checkGrantParties(grant, known, decision?.purpose, findings)
  checkSbaParties(authorization, known, findings)
  checkGrantLimits(grant, payment, known, trust.clock, findings)
  // The last term holds the payment to the grant's assets where the SBA lists none.
  const inherited = { ...authorization, allowedAssets: grant.allowedAssets }
  const beyond =
    fitFault(authorization, grant) ??
    (authorization.allowedAssets.length ? undefined : meansFault(payment, inherited, 'mismatch'))
  findings.rule(SBA, 'fit', 'the SBA fits inside the grant', beyond)
  const keys = signing?.trusted
    ? { subjectKey: grant.subjectKey, embeddedKey: context.sbaPublicKeyPem }
    : { embeddedKey: grant.subjectKey ?? context.sbaPublicKeyPem }
  checkSeparation(findings, signing, checkSba(sba, trust, findings, keys))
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
