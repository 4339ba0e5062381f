import { base58 } from '@scure/base'
import { type LoadedAddresses, loadAddresses } from './lookup-tables.js'
import type { Runtime } from './runtime.js'
import { InvalidTransactionError, type Message, type WireTransaction } from './wire.js'

/** A well-formed transaction whose lookup tables have been read. */
export interface Transaction extends WireTransaction {
  signature: string
  feePayer: string
  /** What instructions index into: the static keys, then the loaded writable and read-only ones. */
  keys: string[]
  loadedAddresses: LoadedAddresses
}

export function sanitize(wire: WireTransaction, runtime: Runtime, slot: number): Transaction {
  const { message, signatures } = wire
  assertWellFormed(message)
  if (signatures.length !== message.header.numRequiredSignatures) throw unsanitary()

  const loadedAddresses = loadAddresses(message.lookups, runtime, slot)
  return {
    ...wire,
    signature: base58.encode(at(signatures, 0)),
    feePayer: at(message.staticKeys, 0),
    keys: [...message.staticKeys, ...loadedAddresses.writable, ...loadedAddresses.readonly],
    loadedAddresses,
  }
}

export function assertWellFormed({ header, staticKeys, instructions, lookups }: Message): void {
  const loadedCounts = lookups.map((l) => l.writableIndexes.length + l.readonlyIndexes.length)
  const keyCount = loadedCounts.reduce((sum, count) => sum + count, staticKeys.length)
  const isWellFormed =
    header.numReadonlySignedAccounts < header.numRequiredSignatures &&
    header.numRequiredSignatures + header.numReadonlyUnsignedAccounts <= staticKeys.length &&
    !loadedCounts.includes(0) &&
    keyCount <= 256 &&
    instructions.every(
      ({ programIdIndex, accounts }) =>
        programIdIndex > 0 &&
        programIdIndex < staticKeys.length &&
        accounts.every((index) => index < keyCount),
    )
  if (!isWellFormed) throw unsanitary()
}

export function isWritable({ message, loadedAddresses }: Transaction, index: number): boolean {
  const { header, staticKeys } = message
  if (index >= staticKeys.length) return index - staticKeys.length < loadedAddresses.writable.length
  return index < header.numRequiredSignatures
    ? index < header.numRequiredSignatures - header.numReadonlySignedAccounts
    : index < staticKeys.length - header.numReadonlyUnsignedAccounts
}

/** For indexes that sanitizing has already checked. */
export function at<Item>(items: readonly Item[], index: number): Item {
  const item = items[index]
  if (item === undefined) throw new RangeError(`No index ${index} among ${items.length} items`)
  return item
}

function unsanitary(): InvalidTransactionError {
  return new InvalidTransactionError('Transaction failed to sanitize accounts offsets correctly')
}
