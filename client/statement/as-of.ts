import { headAfter, spentIn } from '../audit/statement/head.js'
import { stateOf } from '../audit/statement/state.js'
import { InputError } from '../core/errors.js'
import { type Checkpoint, factsOf } from '../core/facts.js'
import { type Statement, vouchedFor } from '../core/statement.js'

/**
 * The statement without what came after a checkpoint. The checkpoint says only where to cut: the
 * totals are those of the receipts that are kept, and so still prove or fail by themselves.
 *
 * @throws InputError if the checkpoint lacks the grant, or is newer than the statement.
 */
export function statementAsOf(statement: Statement, checkpoint: Checkpoint): Statement {
  const facts = factsOf(checkpoint, statement.terms.network)
  const state = stateOf(statement, facts)
  if (!facts || !state) {
    throw new InputError(
      `the checkpoint does not have grant ${statement.grant}: take one of it, once it is final`,
    )
  }
  const { count, revokedAt } = state
  if (count > statement.receipts.length) {
    throw new InputError(
      `the checkpoint has ${count} receipts, and the statement only ${statement.receipts.length}: export it from a node that is up to date`,
    )
  }
  const receipts = statement.receipts.slice(0, count)
  const vouched = vouchedFor(receipts)
  // A later transaction can be of the checkpoint's own second.
  const later = new Set(statement.receipts.slice(count).map(({ transaction }) => transaction))
  return {
    ...statement,
    totals: { count, spent: spentIn(receipts), head: headAfter(statement, count) },
    revocation: revokedAt === undefined ? undefined : statement.revocation,
    attestations: statement.attestations.filter(({ attestor, subject }) =>
      vouched.get(attestor)?.has(subject),
    ),
    receipts,
    purchases: statement.purchases.filter(
      ({ time, transaction }) => time <= facts.time && !later.has(transaction),
    ),
  }
}
