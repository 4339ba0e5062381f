// JSON as Grantgate reads and writes it: integers that can pass 2^53 travel as decimal strings.

import { z } from 'zod'
import { type Hex, isHash } from './bytes.js'
import { InputError } from './errors.js'

export const uint = z
  .string()
  .regex(/^\d{1,78}$/, 'expected a whole number in a string')
  .transform(BigInt)

export const hash = z
  .custom<Hex>(isHash, 'expected 32 bytes in hex')
  .transform((hex) => hex.toLowerCase() as Hex)

export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? `${item}` : item), indent)
}

/** @throws InputError that names the first field at fault, and never repeats a value. */
export function parse<Value>(schema: z.ZodType<Value>, input: unknown, what: string): Value {
  const result = schema.safeParse(input)
  if (result.success) return result.data
  const [{ path = [], message = 'malformed' } = {}] = result.error.issues
  const where = path.length > 0 ? `${path.join('.')}: ` : ''
  throw new InputError(`invalid ${what}: ${where}${message.slice(0, 200)}`)
}

export function parseJson<Value>(schema: z.ZodType<Value>, text: string, what: string): Value {
  let input: unknown
  try {
    input = JSON.parse(text.replace(/^\uFEFF/, ''))
  } catch {
    // The parser's own message quotes the text, which may be a key.
    throw new InputError(`invalid ${what}: it is not JSON`)
  }
  return parse(schema, input, what)
}
