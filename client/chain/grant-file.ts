import { validationOf } from '../core/conditions.js'
import { InputError } from '../core/errors.js'
import { type GrantFile, payeeTreeOf } from '../core/grant-file.js'
import type { Chain } from './chain.js'
import { chainAt } from './gates.js'

/**
 * @returns The chain at the file's gate.
 * @throws InputError if the file is for another gate, or its id or payees are not its terms'.
 */
export function checkGrantFile<Signer, Call>(
  given: Chain<Signer, Call>,
  file: GrantFile,
): Chain<Signer, Call> {
  const { id, gate, terms } = file
  const chain = chainAt(given, gate)
  if (terms.network !== chain.network || gate !== chain.gate) {
    throw new InputError(
      `the grant is for the gate ${gate} on ${terms.network}, not ${chain.gate} on ${chain.network}`,
    )
  }
  if (file.registry !== chain.registry.address && validationOf(terms)) {
    throw new InputError(`the grant's registry is ${file.registry}, not ${chain.registry.address}`)
  }
  if (chain.grantId(terms) !== id) {
    throw new InputError("the grant file's terms are not those of its id")
  }
  payeeTreeOf(file)
  return chain
}
