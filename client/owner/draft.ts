import type { Chain } from '../chain/chain.js'
import { InputError } from '../core/errors.js'
import { canonicalAddress } from '../core/family.js'
import type { GrantFile } from '../core/grant-file.js'
import { SYMBOL } from '../core/money.js'
import { type Policy, termsOf } from '../core/policy.js'

/**
 * The file of the grant that a policy would become, before anything is sent. A multisig passes its
 * `terms` to `chain.prepare`.
 *
 * @example
 * const file = await draftGrant(chain, vault, policy)
 * const calls = await chain.prepare(vault, { type: 'create', terms: file.terms })
 */
export async function draftGrant(chain: Chain, owner: string, policy: Policy): Promise<GrantFile> {
  const { network, payees, token } = policy
  if (network !== chain.network) {
    throw new InputError(`the policy is for ${network}, but the node serves ${chain.network}`)
  }
  if (!SYMBOL.test(token.symbol)) {
    throw new InputError("a token's symbol is a letter and up to 15 more letters, digits or points")
  }
  const terms = termsOf(policy, owner)
  // Each decimal too many would multiply every limit by ten.
  const decimals = await chain.decimals(terms.token)
  if (decimals !== token.decimals) {
    throw new InputError(
      `the policy gives ${token.symbol} ${token.decimals} decimals, but the token has ${decimals}`,
    )
  }
  return {
    id: chain.grantId(terms),
    gate: chain.gate,
    registry: chain.registry.address,
    terms,
    token: { address: terms.token, symbol: token.symbol, decimals },
    payees:
      payees === 'anyone'
        ? payees
        : [...new Set(payees.map((payee) => canonicalAddress(network, payee)))],
  }
}
