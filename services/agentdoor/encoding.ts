import { z } from 'zod'

/** Padded base64 in its one canonical spelling, so that equal bytes are equal text. */
export function base64Bytes(size: number): z.ZodType<Buffer, string> {
  return z
    .string()
    .refine((text) => {
      const bytes = Buffer.from(text, 'base64')
      return bytes.length === size && bytes.toString('base64') === text
    }, `expected ${size} bytes in padded base64`)
    .transform((text) => Buffer.from(text, 'base64'))
}

/** Without a colon, which would let it pass for several fields of a signed message. */
export const identifier = z.string().regex(/^[\w-]{1,128}$/, 'expected letters, digits, _ and -')

/** What fits an `Authorization` header. */
export const bearer = z.string().regex(/^[\w.~+/=-]{1,16384}$/, 'expected a bearer token')
