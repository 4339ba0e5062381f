// The parts of a statement that must agree with its terms and receipts.

import { validationOf } from '../../core/conditions.js'
import type { ChainFacts } from '../../core/facts.js'
import { familyOf } from '../../core/family.js'
import { type Currency, SMALLEST_UNITS } from '../../core/money.js'
import { usdcOn } from '../../core/networks.js'
import { PayeeTree } from '../../core/payees.js'
import { type Statement, vouchedFor } from '../../core/statement.js'
import { hashTerms } from '../../core/terms-codec.js'
import { type Finding, failed, passed, unchecked, unproved } from '../findings.js'
import { counted } from './words.js'

export function checkTerms({ terms, termsHash }: Statement): Finding {
  return hashTerms(terms) === termsHash
    ? passed(`they have the hash ${termsHash}`)
    : failed('the terms were changed: they do not give their hash')
}

export function checkPayees({ terms: { network, payeeRoot }, payees }: Statement): Finding {
  if (!payeeRoot) {
    return payees === 'anyone'
      ? passed('the terms allow any payee')
      : failed('the terms allow any payee, and the statement says otherwise')
  }
  if (payees === 'undisclosed') {
    return unproved('enforced by the gate, not rechecked: export from the grant file for the list')
  }
  const isList = payees !== 'anyone' && payees.length > 0
  return isList && new PayeeTree(familyOf(network), payees).root === payeeRoot
    ? passed(`the list of ${counted(new Set(payees).size, 'payee')} gives the root in the terms`)
    : failed('the payees are not those of the terms')
}

export function isUsdc({ terms }: Statement): boolean {
  return usdcOn(terms.network)?.address === terms.token
}

/** How to write amounts without taking the statement's word for it. */
export function provedCurrency(statement: Statement, facts?: ChainFacts): Currency {
  const { network, token } = statement.terms
  const usdc = usdcOn(network)
  if (usdc && isUsdc(statement)) return usdc
  const decimals = facts?.tokens?.find(({ address }) => address === token)?.decimals
  return typeof decimals === 'number' ? { symbol: 'tokens', decimals } : SMALLEST_UNITS
}

export function checkDecimals(statement: Statement, facts?: ChainFacts): Finding {
  const { decimals } = statement.token
  const proved = provedCurrency(statement, facts)
  if (proved === SMALLEST_UNITS) {
    return unchecked(`no checkpoint gives the token's decimals, which are said to be ${decimals}`)
  }
  return proved.decimals === decimals
    ? passed(`the token has ${decimals} decimals`)
    : failed(`the token has ${proved.decimals} decimals, not ${decimals}`)
}

export function checkSymbol(statement: Statement): Finding {
  const { token, terms } = statement
  if (!isUsdc(statement)) {
    return unproved(
      `${terms.token} is no token that is known here: ${token.symbol} is the exporter's name for it`,
    )
  }
  return token.symbol === 'USDC'
    ? passed(`${terms.token} is USDC`)
    : failed(`${terms.token} is USDC, not ${token.symbol}`)
}

/** Nothing, if none was relied on and none is listed. */
export function checkAttestations({ receipts, attestations }: Statement): Finding | undefined {
  const unlisted = vouchedFor(receipts)
  for (const [index, { attestor, subject }] of attestations.entries()) {
    if (!unlisted.get(attestor)?.delete(subject)) {
      return failed(`attestation ${index + 1} is repeated, or no receipt relied on it`)
    }
  }
  for (const [attestor, [payee]] of unlisted) {
    if (payee) return failed(`the attestation of ${payee} by ${attestor} is missing`)
  }
  if (attestations.length === 0) return undefined
  return unproved(
    `the head covers who vouched for whom, in ${counted(attestations.length, 'attestation')}; the claims, dates and standing are the exporter's reading of the registry`,
  )
}

/** What the gate read at the time of each payment, and no later reader can. */
export function enforcedByGate({ terms }: Statement): Record<string, Finding | undefined> {
  const enforced = (applies: unknown, what: string): Finding | undefined =>
    applies ? unproved(`enforced by the gate, not rechecked: ${what}`) : undefined
  return {
    validation: enforced(validationOf(terms), 'that each attestation was valid at the time'),
    reputation: enforced(terms.reputation, "each payee's tier at the time"),
    policies: enforced(terms.policies, 'what each policy contract answered'),
    pauses: enforced(true, 'that the grant was not paused at any payment'),
  }
}
