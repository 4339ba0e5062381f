import type { Progress } from '../chain/archive.js'
import type { Chain } from '../chain/chain.js'
import { chainHolding } from '../chain/gates.js'
import { checkGrantFile } from '../chain/grant-file.js'
import { tokenOf } from '../chain/token.js'
import { answerEach } from '../chain/witness.js'
import { validationOf } from '../core/conditions.js'
import { InputError, UnreachableError } from '../core/errors.js'
import type { Checkpoint } from '../core/facts.js'
import { canonicalAddress } from '../core/family.js'
import type { GrantFile } from '../core/grant-file.js'
import { entryOf } from '../core/receipt.js'
import { type Line, type ReliedOn, type Statement, vouchedFor } from '../core/statement.js'
import type { Terms } from '../core/terms.js'
import { hashTerms } from '../core/terms-codec.js'
import { statementAsOf } from './as-of.js'

export interface ExportOptions {
  /** Leaves out what came after this checkpoint, which must have the grant. */
  readonly asOf?: Checkpoint
  readonly onProgress?: (progress: Progress) => void
}

async function termsOf(chain: Chain, grant: string): Promise<Terms> {
  const { terms } = await chain.grant(grant)
  if (terms) return terms
  throw new InputError(`grant ${grant} was reclaimed, so only its grant file has its terms`)
}

async function reliedOn(
  chain: Chain,
  terms: Terms,
  receipts: readonly Line[],
): Promise<ReliedOn[]> {
  const capability = validationOf(terms)?.capability
  if (!capability) return []
  const pairs = [...vouchedFor(receipts)].flatMap(([attestor, payees]) =>
    [...payees].map((subject) => ({ subject, attestor })),
  )
  return answerEach(pairs, async ({ subject, attestor }) => {
    const [found] = await chain.registry.attestations(subject, capability, [attestor])
    if (!found) throw new UnreachableError(`the node lacks ${attestor}'s attestation of ${subject}`)
    const { claimHash, claimUriHash, issuedAt, expiresAt, standing } = found
    return { subject, attestor, claimHash, claimUriHash, issuedAt, expiresAt, standing }
  })
}

/**
 * Reads a grant's whole history from the node. `formatStatement` writes it for an auditor.
 *
 * @param grant Its file, or its id. Only the file has the payees' list, or a reclaimed grant's terms.
 * @throws UnreachableError if the node's history is incomplete.
 */
export async function exportStatement(
  given: Chain,
  grant: string | GrantFile,
  { asOf, onProgress = () => {} }: ExportOptions = {},
): Promise<Statement> {
  const file = typeof grant === 'string' ? undefined : grant
  const id = typeof grant === 'string' ? canonicalAddress(given.network, grant) : grant.id
  const chain = file ? checkGrantFile(given, file) : await chainHolding(given, id)
  const terms = file?.terms ?? (await termsOf(chain, id))
  const { totals, revocation, purchases, ...history } = await chain.archive.history(
    { id, terms },
    onProgress,
  )
  const receipts = history.receipts.map((receipt) => ({
    count: receipt.count,
    ...entryOf(receipt),
    head: receipt.head,
    transaction: receipt.transaction,
  }))
  const { symbol, decimals } = await tokenOf(chain, terms.token, file)
  const statement: Statement = {
    grant: id,
    gate: chain.gate,
    terms,
    termsHash: hashTerms(terms),
    payees: file?.payees ?? (terms.payeeRoot ? 'undisclosed' : 'anyone'),
    token: { symbol, decimals },
    totals,
    revocation,
    attestations: await reliedOn(chain, terms, receipts),
    receipts,
    purchases,
  }
  return asOf ? statementAsOf(statement, asOf) : statement
}
