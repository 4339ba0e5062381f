import { bytesToHex, hexToBytes, randomBytes } from '@noble/hashes/utils.js'

export type Hex = `0x${string}`

export type ByteOrder = 'big' | 'little'

export const ZERO_HASH: Hex = `0x${'00'.repeat(32)}`

export function toHex(bytes: Uint8Array): Hex {
  return `0x${bytesToHex(bytes)}`
}

export function fromHex(hex: Hex): Uint8Array {
  return hexToBytes(hex.slice(2))
}

export function isHash(value: unknown): value is Hex {
  return typeof value === 'string' && /^0x[0-9a-fA-F]{64}$/.test(value)
}

export function isZero(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte === 0)
}

export function randomHex(size: number): Hex {
  return toHex(randomBytes(size))
}

export function encodeUint(value: bigint | number, size: number, order: ByteOrder): Uint8Array {
  const digits = BigInt(value).toString(16)
  if (value < 0 || digits.length > size * 2) {
    throw new RangeError(`${value} does not fit ${size} unsigned bytes`)
  }
  const bytes = hexToBytes(digits.padStart(size * 2, '0'))
  return order === 'big' ? bytes : bytes.reverse()
}

/** Reads the fields of a fixed layout in turn, and throws a `RangeError` past its end. */
export class ByteReader {
  #offset = 0

  constructor(
    private readonly source: Uint8Array,
    private readonly order: ByteOrder,
  ) {}

  get done(): boolean {
    return this.#offset === this.source.length
  }

  bytes(size: number): Uint8Array {
    const end = this.#offset + size
    if (end > this.source.length) throw new RangeError(`the data ends before byte ${end}`)
    const field = Uint8Array.from(this.source.subarray(this.#offset, end))
    this.#offset = end
    return field
  }

  rest(): Uint8Array {
    return this.bytes(this.source.length - this.#offset)
  }

  hex(size: number): Hex {
    return toHex(this.bytes(size))
  }

  uint(size: number): bigint {
    const field = this.bytes(size)
    return BigInt(toHex(this.order === 'big' ? field : field.reverse()))
  }

  /** For times and counts, which stay far below 2^53. */
  number(size: number): number {
    return Number(this.uint(size))
  }
}
