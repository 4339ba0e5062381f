// Whether the gateway, the purpose and the actor are the ones that the artifacts name.

import { quote } from '../core/errors.js'
import type { Circumstances } from './context.js'
import { firstOutside, partyId } from './fields.js'
import { type Findings, fault } from './findings.js'
import type { BudgetAuthorization, PolicyGrant } from './schemas.js'

const GRANT = 'policyGrant'
const SBA = 'signedBudgetAuthorization'
const CREDENTIALS = ['activeGrant', 'merchant', 'gateway', 'subject'].map(
  (holder) => `${holder}CredentialIssuer`,
)

export function checkGrantParties(
  grant: PolicyGrant,
  { gatewayAddress, purpose }: Circumstances,
  decidedPurpose: string | undefined,
  findings: Findings,
): void {
  const { authorizedGateway, allowedPurposes } = grant
  if (authorizedGateway && gatewayAddress) {
    const other = partyId(authorizedGateway) !== partyId(gatewayAddress)
    const found = other ? fault('GATEWAY_NOT_AUTHORIZED', 'it names another gateway') : undefined
    findings.rule(GRANT, 'gateway', 'the grant names this gateway', found)
  } else if (authorizedGateway) findings.note(GRANT, 'gateway', 'none was given to compare')

  const purposes = [purpose, decidedPurpose].filter((each) => each !== undefined)
  if (purposes.length > 0) {
    const other = firstOutside(purposes, allowedPurposes)
    const found = other ? fault('PURPOSE_NOT_ALLOWED', `${quote(other)} is not allowed`) : undefined
    findings.rule(GRANT, 'purpose', 'the grant allows the purpose', found)
  } else if (allowedPurposes?.length) findings.note(GRANT, 'purpose', 'none was given to compare')

  if (CREDENTIALS.some((name) => grant[name])) {
    findings.note(GRANT, 'credentials', 'they are on the XRP Ledger')
  }
}

export function checkSbaParties(
  sba: BudgetAuthorization,
  { seenBudgetIds: seen, expectedActorId, sessionId }: Circumstances,
  findings: Findings,
): void {
  if (seen) {
    const used = seen instanceof Set ? seen.has(sba.budgetId) : seen.includes(sba.budgetId)
    const found = used ? fault('BUDGET_ID_REPLAY', 'this budgetId has settled before') : undefined
    findings.rule(SBA, 'replay', 'the budgetId is new', found)
  }
  if (expectedActorId) {
    const other = expectedActorId !== sba.actorId
    const found = other ? fault('ACTOR_ID_MISMATCH', 'it is for another actor') : undefined
    findings.rule(SBA, 'actor', 'the SBA is for the expected actor', found)
  }
  if (sessionId) {
    const found =
      sessionId === sba.sessionId ? undefined : fault('mismatch', 'it is for another session')
    findings.rule(SBA, 'session', 'the SBA is for this session', found)
  }
}
