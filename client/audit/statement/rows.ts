// Receipts and purchases are read by hand: a schema would cost more than hashing them does.

import type { Hex } from '../../core/bytes.js'
import { isJsonObject } from '../../core/canonical.js'
import { InputError, quote } from '../../core/errors.js'
import { type Family, largestAmount } from '../../core/family.js'
import { KINDS } from '../../core/receipt.js'
import type { FloatPurchase, Line } from '../../core/statement.js'
import { NEVER } from '../../core/time.js'

const AMOUNT = /^(?:0|[1-9]\d{0,77})$/
const HEX = /^0x[0-9a-f]+$/
const SIGNATURE = /^[1-9A-HJ-NP-Za-km-z]+$/

/** Addresses. It bounds the memory where nearly every receipt has a new payee. */
export const MAX_REMEMBERED = 10_000

const PURCHASE_FIELDS = ['time', 'payee', 'amount', 'transaction']
const RECEIPT_FIELDS = [...PURCHASE_FIELDS, 'count', 'kind', 'reference', 'head', 'attestor']

const EXPECTED = {
  count: 'a whole number',
  kind: `one of ${KINDS.join(', ')}`,
  time: 'Unix seconds',
  payee: 'an address',
  amount: 'a whole number in a string, that the chain can hold',
  reference: '32 bytes in lower-case hex',
  attestor: 'an address',
  head: 'a head in lower-case hex',
  transaction: "a transaction's id",
}

function hex(value: unknown, size: number): Hex | undefined {
  const fits = typeof value === 'string' && value.length === 2 + 2 * size && HEX.test(value)
  return fits ? (value as Hex) : undefined
}

function whole(value: unknown, most: number): number | undefined {
  const fits = typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= most
  return fits ? value : undefined
}

function refuse(list: string, index: number, problem: string): never {
  throw new InputError(`invalid statement: ${list} ${index + 1}: ${problem}`)
}

function malformed(list: string, index: number, field: keyof typeof EXPECTED): never {
  return refuse(list, index, `${field}: expected ${EXPECTED[field]}`)
}

/** An unknown field would be text that nothing vouches for, in a file that passes. */
function fieldsOf(row: unknown, known: readonly string[], list: string, index: number) {
  if (!isJsonObject(row)) return refuse(list, index, 'expected an object')
  for (const name in row) {
    if (!known.includes(name)) refuse(list, index, `unknown field ${quote(name)}`)
  }
  return row
}

/** Each reader of one value gives undefined for a malformed one. */
export class RowReader {
  readonly #addresses = new Map<unknown, string>()
  readonly #largest: bigint

  constructor(private readonly family: Family) {
    this.#largest = largestAmount(family)
  }

  address(value: unknown): string | undefined {
    const known = this.#addresses.get(value)
    if (known || typeof value !== 'string') return known
    try {
      const bytes = this.family.addressToBytes(value)
      // Base58 has one spelling, and is slow to write.
      const address = this.family.name === 'evm' ? this.family.addressFromBytes(bytes) : value
      if (this.#addresses.size < MAX_REMEMBERED) this.#addresses.set(value, address)
      return address
    } catch {
      return undefined
    }
  }

  head(value: unknown): Hex | undefined {
    return hex(value, this.family.headSize)
  }

  transaction(value: unknown): string | undefined {
    if (this.family.name === 'evm') return hex(value, 32)
    const fits = typeof value === 'string' && value.length >= 64 && value.length <= 88
    return fits && SIGNATURE.test(value) ? value : undefined
  }

  /** @throws InputError */
  receipt(value: unknown, index: number): Line {
    const row = fieldsOf(value, RECEIPT_FIELDS, 'receipt', index)
    return {
      count: whole(row.count, Number.MAX_SAFE_INTEGER) ?? malformed('receipt', index, 'count'),
      kind: KINDS.find((kind) => kind === row.kind) ?? malformed('receipt', index, 'kind'),
      time: whole(row.time, NEVER) ?? malformed('receipt', index, 'time'),
      payee: this.address(row.payee) ?? malformed('receipt', index, 'payee'),
      amount: this.#amount(row.amount, this.#largest) ?? malformed('receipt', index, 'amount'),
      reference: hex(row.reference, 32) ?? malformed('receipt', index, 'reference'),
      attestor:
        row.attestor === undefined
          ? undefined
          : (this.address(row.attestor) ?? malformed('receipt', index, 'attestor')),
      head: this.head(row.head) ?? malformed('receipt', index, 'head'),
      transaction: this.transaction(row.transaction) ?? malformed('receipt', index, 'transaction'),
    }
  }

  /** @throws InputError */
  purchase(value: unknown, index: number): FloatPurchase {
    const row = fieldsOf(value, PURCHASE_FIELDS, 'purchase', index)
    return {
      time: whole(row.time, NEVER) ?? malformed('purchase', index, 'time'),
      payee: this.address(row.payee) ?? malformed('purchase', index, 'payee'),
      amount: this.#amount(row.amount, 2n ** 256n) ?? malformed('purchase', index, 'amount'),
      transaction: this.transaction(row.transaction) ?? malformed('purchase', index, 'transaction'),
    }
  }

  #amount(value: unknown, most: bigint): bigint | undefined {
    if (typeof value !== 'string' || !AMOUNT.test(value)) return undefined
    const amount = BigInt(value)
    return amount <= most ? amount : undefined
  }
}
