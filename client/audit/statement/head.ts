// Whether the receipts lead from the terms to the statement's totals, and where they do not.

import type { Hex } from '../../core/bytes.js'
import { addressWord, type Family, familyOf } from '../../core/family.js'
import { firstTotals, KINDS } from '../../core/receipt.js'
import type { Line, Statement } from '../../core/statement.js'
import { type Finding, failed, passed } from '../findings.js'
import { MAX_REMEMBERED } from './rows.js'
import { counted, span } from './words.js'

const NOBODY = new Uint8Array(32)

/** The byte at `index` of lower-case hex. */
function byteAt(hex: Hex, index: number): number {
  const high = hex.charCodeAt(2 + 2 * index)
  const low = hex.charCodeAt(3 + 2 * index)
  return (((high & 15) + 9 * (high >> 6)) << 4) | ((low & 15) + 9 * (low >> 6))
}

/** The hash of `nextTotals`, in one buffer that every receipt reuses. */
class Links {
  readonly #bytes: Uint8Array
  readonly #view: DataView
  readonly #words = new Map<string, { word: Uint8Array; address: Uint8Array }>()
  #at = 0

  constructor(private readonly family: Family) {
    const { headSize, kindSize, addressSize, amountSize } = family
    this.#bytes = new Uint8Array(headSize + kindSize + 8 + addressSize + amountSize + 32 + 32)
    this.#view = new DataView(this.#bytes.buffer)
  }

  /** Whether the receipt, after the head `before`, gives the head that it states. */
  holds(before: Hex, { kind, time, payee, amount, reference, attestor, head }: Line): boolean {
    const { headSize, kindSize, amountSize } = this.family
    this.#at = 0
    this.#hex(before, headSize)
    this.#uint(KINDS.indexOf(kind), kindSize)
    this.#uint(time, 8)
    this.#put(this.#decoded(payee).address)
    this.#uint(amount, amountSize)
    this.#hex(reference, 32)
    this.#put(attestor ? this.#decoded(attestor).word : NOBODY)

    const hash = this.family.hash(this.#bytes)
    for (let index = 0; index < headSize; index++) {
      if (hash[index] !== byteAt(head, index)) return false
    }
    return true
  }

  #put(bytes: Uint8Array): void {
    this.#bytes.set(bytes, this.#at)
    this.#at += bytes.length
  }

  #hex(hex: Hex, size: number): void {
    for (let index = 0; index < size; index++) this.#bytes[this.#at + index] = byteAt(hex, index)
    this.#at += size
  }

  /** In pieces of four bytes. Numbers are quicker than bigints, and exact while they are safe. */
  #uint(value: bigint | number, size: number): void {
    const little = this.family.byteOrder === 'little'
    let rest = value <= Number.MAX_SAFE_INTEGER ? Number(value) : value
    for (let done = 0; done < size; done += 4) {
      const piece = typeof rest === 'number' ? rest >>> 0 : Number(BigInt.asUintN(32, rest))
      this.#view.setUint32(this.#at + (little ? done : size - done - 4), piece, little)
      rest = typeof rest === 'number' ? (rest - piece) / 2 ** 32 : rest >> 32n
    }
    this.#at += size
  }

  #decoded(address: string): { word: Uint8Array; address: Uint8Array } {
    let decoded = this.#words.get(address)
    if (!decoded) {
      const word = addressWord(this.family, address)
      decoded = { word, address: word.slice(-this.family.addressSize) }
      if (this.#words.size < MAX_REMEMBERED) this.#words.set(address, decoded)
    }
    return decoded
  }
}

/** The head after the first `count` receipts, as the statement has it. */
export function headAfter({ grant, terms, termsHash, receipts }: Statement, count: number): Hex {
  return receipts[count - 1]?.head ?? firstTotals(familyOf(terms.network), grant, termsHash).head
}

export function spentIn(receipts: readonly Line[]): bigint {
  return receipts.reduce((sum, { kind, amount }) => (kind === 'sweep' ? sum : sum + amount), 0n)
}

/** Why the receipt at `place` has another number. */
function misnumbered(receipts: readonly Line[], place: number, count: number): string {
  if (count < place) return `a receipt was added at place ${place}: it has the number ${count}`
  const moved = receipts.findIndex((receipt) => receipt.count === place) + 1
  if (moved > 0) return `the receipts were reordered: receipt ${place} is at place ${moved}`
  return `${span(place, count - 1)} missing`
}

/** Why the receipt at `place`, which has the right number, does not give its head. */
function broken(receipts: readonly Line[], place: number): string {
  if (receipts[place]?.count === place) return `a receipt was added at place ${place}`
  const what = place === 1 ? "receipt 1, the grant's id or the terms' hash" : `receipt ${place}`
  return `${what} was changed: the receipt does not give its head`
}

export function checkHead(statement: Statement): Finding {
  const { terms, totals, receipts } = statement
  const links = new Links(familyOf(terms.network))
  let head = headAfter(statement, 0)
  let place = 0
  for (const receipt of receipts) {
    const holds = links.holds(head, receipt)
    if (receipt.count !== ++place) {
      return failed(
        holds
          ? `receipt ${place} was changed: it has the number ${receipt.count}`
          : misnumbered(receipts, place, receipt.count),
      )
    }
    if (!holds) return failed(broken(receipts, place))
    head = receipt.head
  }
  if (totals.count > place) return failed(`${span(place + 1, totals.count)} missing, by the totals`)
  if (totals.count < place) return failed(`${span(totals.count + 1, place)} not in the totals`)
  if (totals.head !== head) return failed(`the receipts give the head ${head}, not the totals'`)
  const spent = spentIn(receipts)
  if (totals.spent !== spent) {
    return failed(`the receipts add up to ${spent} units, and the totals say ${totals.spent}`)
  }
  return passed(`${head} follows from the terms and ${counted(place, 'receipt')}`)
}
