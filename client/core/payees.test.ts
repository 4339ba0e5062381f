import { describe, expect, it } from 'vitest'
import { toHex } from './bytes.js'
import { addressWord, families } from './family.js'
import { isListed, MAX_PAYEES, PayeeTree } from './payees.js'

describe.each(Object.values(families))('a payee tree on $name', (family) => {
  const payee = (index: number): string =>
    family.addressFromBytes(
      family.hash(Uint8Array.of(index >> 8, index)).subarray(0, family.addressSize),
    )
  const payees = Array.from({ length: MAX_PAYEES }, (_, index) => payee(index))
  const stranger = payee(MAX_PAYEES)

  it('proves payees, and no stranger, at every size', () => {
    for (let size = 1; size <= MAX_PAYEES; size++) {
      const tree = new PayeeTree(family, payees.slice(0, size))
      for (const listed of [payee(0), payee(size >> 1), payee(size - 1)]) {
        const proof = tree.proof(listed)
        expect(proof.length).toBeLessThanOrEqual(Math.ceil(Math.log2(size)))
        expect(isListed(family, tree.root, listed, proof)).toBe(true)
        expect(isListed(family, tree.root, stranger, proof)).toBe(false)
      }
      expect(tree.proof(stranger)).toEqual([])
    }
  })

  it.each([3, 7, 129, 256])('proves each of %i payees', (size) => {
    const list = payees.slice(0, size)
    const tree = new PayeeTree(family, list)
    expect(list.filter((one) => !isListed(family, tree.root, one, tree.proof(one)))).toEqual([])
  })

  it("has a sole payee's hash as its root", () => {
    const hash = toHex(family.hash(addressWord(family, stranger)))
    expect(new PayeeTree(family, [stranger]).root).toBe(hash)
  })

  it('has the same root in any order and with repeats', () => {
    const list = payees.slice(0, 5)
    const { root } = new PayeeTree(family, list)
    expect(new PayeeTree(family, [...list.toReversed(), ...list]).root).toBe(root)
  })

  it('refuses a proof that is cut, extended or reordered', () => {
    const tree = new PayeeTree(family, payees.slice(0, 8))
    const proof = tree.proof(payee(0))
    for (const wrong of [proof.slice(1), [...proof, tree.root], proof.toReversed()]) {
      expect(isListed(family, tree.root, payee(0), wrong)).toBe(false)
    }
  })

  it('refuses an empty list, and one that is too long', () => {
    expect(() => new PayeeTree(family, [])).toThrow('the payee list is empty')
    expect(() => new PayeeTree(family, [...payees, stranger])).toThrow('at most 256 payees')
  })
})
