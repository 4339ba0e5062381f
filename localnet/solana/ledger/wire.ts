import { base58 } from '@scure/base'

export const MAX_TRANSACTION_BYTES = 1232
const VERSION_FLAG = 0x80

export type Instruction = { programIdIndex: number; accounts: number[]; data: Buffer }

export type TableLookup = {
  accountKey: string
  writableIndexes: number[]
  readonlyIndexes: number[]
}

export interface Message {
  bytes: Buffer
  version: 'legacy' | 0
  header: {
    numRequiredSignatures: number
    numReadonlySignedAccounts: number
    numReadonlyUnsignedAccounts: number
  }
  staticKeys: string[]
  recentBlockhash: string
  /** Where the blockhash is in `bytes`. */
  blockhashOffset: number
  instructions: Instruction[]
  lookups: TableLookup[]
}

export interface WireTransaction {
  bytes: Buffer
  signatures: Buffer[]
  message: Message
}

/** Bytes that no node would take for a transaction, with or without preflight. */
export class InvalidTransactionError extends Error {
  override readonly name = 'InvalidTransactionError'
}

// The decoder of web3.js takes encodings that the runtime refuses, such as padded lengths.
export function decodeTransaction(bytes: Buffer): WireTransaction {
  const reader = new Reader(bytes)
  const signatures = reader.list(() => reader.take(64))
  const message = readMessage(reader)
  return { bytes: reader.since(0), signatures, message }
}

export function decodeMessage(bytes: Buffer): Message {
  return readMessage(new Reader(bytes))
}

export function withBlockhash(wire: WireTransaction, blockhash: string): WireTransaction {
  const bytes = Buffer.from(wire.bytes)
  const messageStart = bytes.length - wire.message.bytes.length
  bytes.set(base58.decode(blockhash), messageStart + wire.message.blockhashOffset)
  return decodeTransaction(bytes)
}

function readMessage(reader: Reader): Message {
  const start = reader.offset
  const first = reader.byte()
  if (first > VERSION_FLAG) throw malformed(`unsupported version ${first - VERSION_FLAG}`)
  const version = first === VERSION_FLAG ? 0 : 'legacy'

  const header = {
    numRequiredSignatures: version === 'legacy' ? first : reader.byte(),
    numReadonlySignedAccounts: reader.byte(),
    numReadonlyUnsignedAccounts: reader.byte(),
  }
  const staticKeys = reader.list(() => reader.key())
  const blockhashOffset = reader.offset - start
  const recentBlockhash = reader.key()
  const instructions = reader.list(() => ({
    programIdIndex: reader.byte(),
    accounts: [...reader.vector()],
    data: reader.vector(),
  }))
  const lookups = version === 'legacy' ? [] : reader.list(() => readLookup(reader))

  return {
    bytes: reader.since(start),
    version,
    header,
    staticKeys,
    recentBlockhash,
    blockhashOffset,
    instructions,
    lookups,
  }
}

function readLookup(reader: Reader): TableLookup {
  return {
    accountKey: reader.key(),
    writableIndexes: [...reader.vector()],
    readonlyIndexes: [...reader.vector()],
  }
}

function malformed(reason: string): InvalidTransactionError {
  return new InvalidTransactionError(`failed to deserialize: ${reason}`)
}

class Reader {
  readonly #bytes: Buffer
  offset = 0

  constructor(bytes: Buffer) {
    this.#bytes = bytes
  }

  take(count: number): Buffer {
    if (this.offset + count > this.#bytes.length) throw malformed('unexpected end of data')
    this.offset += count
    return this.since(this.offset - count)
  }

  since(start: number): Buffer {
    return this.#bytes.subarray(start, this.offset)
  }

  byte(): number {
    return this.take(1).readUInt8()
  }

  key(): string {
    return base58.encode(this.take(32))
  }

  vector(): Buffer {
    return this.take(this.#length())
  }

  list<Item>(readItem: () => Item): Item[] {
    return Array.from({ length: this.#length() }, readItem)
  }

  /** A compact-u16. Its third byte would count more items than a transaction has room for. */
  #length(): number {
    const low = this.byte()
    if (low < 0x80) return low
    const high = this.byte()
    if (high === 0 || high >= 0x80) throw malformed('invalid length')
    return (high << 7) | (low & 0x7f)
  }
}
