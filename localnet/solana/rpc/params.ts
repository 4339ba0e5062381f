import { base58, base64 } from '@scure/base'
import { z } from 'zod'
import { invalidParams } from './errors.js'

export type BinaryEncoding = 'base58' | 'base64'

export const address = base58Text(32, 'Invalid address')
export const blockhash = base58Text(32, 'Invalid blockhash')
export const signature = base58Text(64, 'Invalid signature')
export const unsigned = z.int().nonnegative()
export const commitment = z.enum(['processed', 'confirmed', 'finalized']).nullish()

export const contextFields = { commitment, minContextSlot: unsigned.nullish() }

export const accountFields = {
  encoding: z.enum(['binary', 'base58', 'base64', 'jsonParsed']).nullish(),
  dataSlice: z.object({ offset: unsigned, length: unsigned }).nullish(),
}

/** A method's trailing configuration, which may be left out or null. */
export function config<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodOptional<z.ZodNullable<z.ZodObject<Shape>>> {
  return z.object(shape).nullish()
}

export function decodeBytes(text: string, encoding: BinaryEncoding, maxBytes: number): Buffer {
  const bytes = tryDecode(text, encoding)
  if (!bytes) throw invalidParams(`invalid ${encoding} encoding`)
  if (bytes.length > maxBytes) {
    throw invalidParams(`decoded data too large: ${bytes.length} bytes (max: ${maxBytes} bytes)`)
  }
  return Buffer.from(bytes)
}

function base58Text(byteLength: number, message: string): z.ZodString {
  return z.string().refine((text) => tryDecode(text, 'base58')?.length === byteLength, message)
}

function tryDecode(text: string, encoding: BinaryEncoding): Uint8Array | undefined {
  try {
    return { base58, base64 }[encoding].decode(text)
  } catch {
    return undefined
  }
}
