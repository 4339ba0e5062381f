import { type Checkpoint, factsOf } from '../../core/facts.js'
import { formatAmount } from '../../core/money.js'
import type { Statement } from '../../core/statement.js'
import type { Kind } from '../kind.js'
import { checkPrograms } from '../programs.js'
import { type Report, reportOf } from '../report.js'
import {
  checkAttestations,
  checkDecimals,
  checkPayees,
  checkSymbol,
  checkTerms,
  enforcedByGate,
  isUsdc,
  provedCurrency,
} from './contents.js'
import { readStatement, STATEMENT_FORMAT } from './format.js'
import { checkHead } from './head.js'
import { checkReplay } from './replay.js'
import { checkRevocation, checkState } from './state.js'
import {
  checkPurchases,
  checkRevoker,
  checkTransactions,
  transactionsToAsk,
} from './transactions.js'
import { counted } from './words.js'

export function verifyStatement(statement: Statement, checkpoint?: Checkpoint): Report {
  const { grant, terms, totals } = statement
  const facts = factsOf(checkpoint, terms.network)
  const currency = provedCurrency(statement, facts)
  const findings = {
    terms: checkTerms(statement),
    payees: checkPayees(statement),
    head: checkHead(statement),
    replay: checkReplay(statement, currency),
    chain: checkState(statement, facts),
    revocation: checkRevocation(statement, facts),
    decimals: checkDecimals(statement, facts),
    symbol: checkSymbol(statement),
    transactions: checkTransactions(statement, facts),
    purchases: checkPurchases(statement, facts),
    attestations: checkAttestations(statement),
    revoker: checkRevoker(statement, facts),
    ...enforcedByGate(statement),
  }
  const checks = Object.entries(findings).flatMap(([name, finding]) =>
    finding ? [{ name, ...finding }] : [],
  )
  const spend = `${formatAmount(totals.spent, currency)} of ${formatAmount(terms.budget, currency)}`
  return reportOf(
    'statement',
    `grant ${grant} on ${terms.network}: ${spend} spent, in ${counted(totals.count, 'receipt')}`,
    [...checks, ...checkPrograms(checkpoint, [terms.network])],
  )
}

export const statementKind: Kind = {
  format: STATEMENT_FORMAT,
  questions(file) {
    const statement = readStatement(file)
    const { network, token } = statement.terms
    const tokens = isUsdc(statement) ? [] : [token]
    return [
      { network, grants: [statement.grant], tokens, transactions: transactionsToAsk(statement) },
    ]
  },
  verify: async (file, { checkpoint }) => verifyStatement(readStatement(file), checkpoint),
}
