// The tree that both chains' anchor registries verify. A leaf is SHA-256(0x00 ‖ commitment) and a
// node is SHA-256(0x01 ‖ lesser child ‖ greater child), so neither can pass for the other.

import { sha256 } from '@noble/hashes/sha2.js'
import { fromHex, type Hex, isHash, toHex } from './bytes.js'
import { InputError } from './errors.js'

/** The longest proof. It still fits a Solana transaction. */
export const MAX_TREE_DEPTH = 24

function tagged(tag: '00' | '01', ...hashes: Hex[]): Hex {
  if (!hashes.every(isHash)) throw new InputError('a commitment or node is 32 bytes in hex')
  const digits = hashes.map((hash) => hash.slice(2).toLowerCase()).sort()
  return toHex(sha256(fromHex(`0x${tag}${digits.join('')}`)))
}

const leaf = (commitment: Hex): Hex => tagged('00', commitment)
const parent = (one: Hex, other: Hex): Hex => tagged('01', one, other)

/** Neither the commitments' order nor their repeats change the root. */
export class MerkleTree {
  readonly root: Hex
  /** From the leaves up, without the root. A node with no sibling moves up as it is. */
  readonly #levels: Hex[][] = []
  readonly #positions: ReadonlyMap<Hex, number>

  constructor(commitments: readonly Hex[]) {
    if (commitments.length > 2 ** MAX_TREE_DEPTH) {
      throw new InputError(`a tree holds at most ${2 ** MAX_TREE_DEPTH} commitments`)
    }
    let level = [...new Set(commitments.map(leaf))].sort()
    this.#positions = new Map(level.map((node, index) => [node, index]))
    while (level.length > 1) {
      this.#levels.push(level)
      level = level.flatMap((node, index, nodes) => {
        const sibling = nodes[index + 1]
        return index % 2 === 1 ? [] : [sibling ? parent(node, sibling) : node]
      })
    }
    const [root] = level
    if (!root) throw new InputError('a tree needs at least one commitment')
    this.root = root
  }

  /** The siblings from the leaf up. @throws InputError for a commitment that is not in the tree. */
  proof(commitment: Hex): Hex[] {
    const index = this.#positions.get(leaf(commitment))
    if (index === undefined) throw new InputError('the commitment is not in the tree')
    return this.#levels.flatMap((level, height) => level[(index >> height) ^ 1] ?? [])
  }
}

/** Whether the proof leads from the commitment to the root. It says nothing of any chain. */
export function isIncluded(root: Hex, commitment: Hex, proof: readonly Hex[]): boolean {
  if (proof.length > MAX_TREE_DEPTH) return false
  const reached = proof.reduce((node, sibling) => parent(node, sibling), leaf(commitment))
  return reached === root.toLowerCase()
}
