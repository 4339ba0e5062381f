import { validationOf } from '../core/conditions.js'
import { InputError } from '../core/errors.js'
import { type GrantFile, payeeTreeOf } from '../core/grant-file.js'
import type { Chain } from './chain.js'

/** @throws InputError if the file is for another gate, or its id or payees are not its terms'. */
export function checkGrantFile(chain: Chain, file: GrantFile): void {
  const { id, gate, terms } = file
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
}
