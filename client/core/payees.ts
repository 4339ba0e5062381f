// A leaf hashes one word and a node hashes two, lesser first. The lengths differ, so a
// node cannot pass for a leaf.

import { concatBytes } from '@noble/hashes/utils.js'
import { fromHex, type Hex, toHex } from './bytes.js'
import { InputError } from './errors.js'
import { addressWord, type Family } from './family.js'

export const MAX_PROOF = 8
export const MAX_PAYEES = 2 ** MAX_PROOF

function leaf(family: Family, payee: string): Hex {
  return toHex(family.hash(addressWord(family, payee)))
}

function parent(family: Family, one: Hex, other: Hex): Hex {
  return toHex(family.hash(concatBytes(...[one, other].sort().map(fromHex))))
}

/** The Merkle tree of a payee list. Neither the list's order nor its repeats change the root. */
export class PayeeTree {
  readonly root: Hex
  readonly #family: Family
  /** From the leaves up, without the root. A node with no sibling moves up as it is. */
  readonly #levels: Hex[][] = []

  constructor(family: Family, payees: readonly string[]) {
    if (payees.length > MAX_PAYEES) {
      throw new InputError(`a grant lists at most ${MAX_PAYEES} payees, not ${payees.length}`)
    }
    let level = [...new Set(payees.map((payee) => leaf(family, payee)))].sort()
    while (level.length > 1) {
      this.#levels.push(level)
      level = level.flatMap((node, index, nodes) => {
        const sibling = nodes[index + 1]
        return index % 2 === 1 ? [] : [sibling ? parent(family, node, sibling) : node]
      })
    }
    const [root] = level
    if (!root) throw new InputError('the payee list is empty')
    this.root = root
    this.#family = family
  }

  /** Empty for a payee who is not listed: the gate then denies, and names the reason. */
  proof(payee: string): Hex[] {
    const index = this.#levels[0]?.indexOf(leaf(this.#family, payee)) ?? -1
    if (index < 0) return []
    return this.#levels.flatMap((level, height) => level[(index >> height) ^ 1] ?? [])
  }
}

export function isListed(family: Family, root: Hex, payee: string, proof: readonly Hex[]): boolean {
  if (proof.length > MAX_PROOF) return false
  return (
    proof.reduce((node, sibling) => parent(family, node, sibling), leaf(family, payee)) === root
  )
}
