import { createHash } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { digestOf } from './attestation.js'
import type { Hex } from './bytes.js'
import { isIncluded, MAX_TREE_DEPTH, MerkleTree } from './merkle.js'

const commitments = (count: number) => Array.from({ length: count }, (_, at) => digestOf(`${at}`))

function tagged(tag: string, ...hashes: Hex[]): Hex {
  const digits = tag + hashes.sort().join('').replaceAll('0x', '')
  return `0x${createHash('sha256').update(digits, 'hex').digest('hex')}`
}

describe('MerkleTree', () => {
  it('sorts the leaves, pairs them, and moves an odd one up', () => {
    const [a, b, c] = commitments(3)
      .map((commitment) => tagged('00', commitment))
      .sort() as [Hex, Hex, Hex]
    expect(new MerkleTree(commitments(3)).root).toBe(tagged('01', tagged('01', a, b), c))
  })

  it.each([1, 2, 3, 5, 8, 13, 33])('proves each of %i commitments, and no other', (count) => {
    const tree = new MerkleTree(commitments(count))
    for (const commitment of commitments(count)) {
      const proof = tree.proof(commitment)
      expect(isIncluded(tree.root, commitment, proof)).toBe(true)
      expect(isIncluded(tree.root, digestOf('other'), proof)).toBe(false)
      expect(isIncluded(tree.root, commitment, [...proof, commitment])).toBe(false)
    }
    expect(() => tree.proof(digestOf('other'))).toThrow('not in the tree')
  })

  it('takes no notice of order, repeats or case', () => {
    const loud = commitments(5).map((hex): Hex => `0x${hex.slice(2).toUpperCase()}`)
    const { root } = new MerkleTree([...loud.reverse(), ...commitments(2)])
    expect(root).toBe(new MerkleTree(commitments(5)).root)
  })

  it('lets no leaf or node pass for a commitment', () => {
    const tree = new MerkleTree(commitments(4))
    let node = tagged('00', digestOf('0'))
    const proof = tree.proof(digestOf('0'))
    for (const [height, sibling] of proof.entries()) {
      expect(isIncluded(tree.root, node, proof.slice(height))).toBe(false)
      node = tagged('01', node, sibling)
    }
    expect(node).toBe(tree.root)
    expect(isIncluded(tree.root, tree.root, [])).toBe(false)
  })

  it('takes a proof of the greatest depth, and none longer', () => {
    const holds = (depth: number) => {
      const proof = commitments(depth)
      const leaf = tagged('00', digestOf('deep'))
      const root = proof.reduce((node, sibling) => tagged('01', node, sibling), leaf)
      return isIncluded(root, digestOf('deep'), proof)
    }
    expect([holds(MAX_TREE_DEPTH), holds(MAX_TREE_DEPTH + 1)]).toEqual([true, false])
  })

  it('refuses an empty tree and a short hash', () => {
    expect(() => new MerkleTree([])).toThrow('at least one')
    expect(() => new MerkleTree(['0x00'])).toThrow('32 bytes')
  })
})
