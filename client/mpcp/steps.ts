// The steps that the verifiers are made of.

import type { z } from 'zod'
import { parse } from '../core/wire.js'
import { expiry } from './clock.js'
import { type ArtifactName, type Findings, fault } from './findings.js'
import { fitFault } from './fit.js'
import { meansFault } from './limits.js'
import { intentFault, type Payment, settlementFault } from './payment.js'
import {
  type BudgetAuthorization,
  type FleetPolicyAuthorization,
  type PolicyGrant,
  type SettlementIntent,
  type SignedBudgetAuthorization,
  settlementIntentSchema,
} from './schemas.js'
import type { Signed, Signing, Trust } from './trust.js'

const SBA = 'signedBudgetAuthorization'
const FPA = 'FleetPolicyAuthorization'

export function read<Value>(
  findings: Findings,
  name: ArtifactName,
  schema: z.ZodType<Value>,
  input: unknown,
) {
  return findings.read(name, () => parse(schema, input, name))
}

export function readIfGiven<Value>(...given: Parameters<typeof read<Value>>): Value | undefined {
  return given[3] === undefined ? undefined : read(...given)
}

export function checkSba(
  sba: SignedBudgetAuthorization,
  trust: Trust,
  findings: Findings,
  keys: Pick<Signed, 'embeddedKey' | 'subjectKey'> = {},
): Signing | undefined {
  const payloads = [sba.authorization]
  const { embeddedKey, subjectKey } = keys
  const signing = trust.checkSignature('sba', { seal: sba, payloads, embeddedKey, subjectKey })
  const expired = expiry(sba.authorization.expiresAt, trust.clock, 'expired')
  findings.rule(SBA, 'sba-expiry', 'the SBA has not expired', expired)
  return signing
}

export function checkFpa(fpa: FleetPolicyAuthorization, trust: Trust, findings: Findings): void {
  const expired = expiry(fpa.authorization.expiresAt, trust.clock, 'fpa_expired')
  findings.rule(FPA, 'fpa-expiry', 'the fleet authorization has not expired', expired)
  trust.checkSignature('fpa', { seal: fpa, payloads: [fpa.authorization] })
}

export function checkSeparation(findings: Findings, issuer?: Signing, agent?: Signing): void {
  if (!issuer || !agent) return
  const same = issuer.key.pem === agent.key.pem
  const found = same ? fault('same_signing_key', 'one key signed the grant and the SBA') : undefined
  findings.rule(SBA, 'separation', 'different keys signed the grant and the SBA', found)
}

export function checkSettlement(payment: Payment, grantId: string, findings: Findings): void {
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

export function checkIntent(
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

export function checkFit(
  sba: BudgetAuthorization,
  grant: PolicyGrant,
  payment: Payment,
  findings: Findings,
): void {
  // An SBA that lists no assets has the grant's.
  const inherits = sba.allowedAssets.length === 0
  const found =
    fitFault(sba, grant) ?? (inherits ? meansFault(payment, grant, 'mismatch') : undefined)
  findings.rule(SBA, 'fit', 'the SBA fits inside the grant', found)
}
