// JSON as Grantgate reads and writes it: integers that can pass 2^53 travel as decimal strings.

import { z } from 'zod'
import { type Hex, isHash } from './bytes.js'
import { InputError, quote } from './errors.js'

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

/** Only the first fault is reported, and zod would otherwise collect one for each item of a list. */
const FIRST_FAULT: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true }

const MAX_KEYS_NAMED = 3

/** Names come from the input too, so they get the same care as any of the user's text. */
function describe(issue: z.core.$ZodIssue): string {
  const names = issue.path.map(String)
  const path = names.map((name) => (/^[\w:./-]{1,42}$/.test(name) ? name : quote(name))).join('.')
  const problem =
    issue.code === 'unrecognized_keys'
      ? `Unrecognized key: ${issue.keys.slice(0, MAX_KEYS_NAMED).map(quote).join(', ')}`
      : issue.message.slice(0, 200)
  return path ? `${path}: ${problem}` : problem
}

/** @throws InputError that names the first field at fault, and never repeats a value. */
export function parse<Value>(schema: z.ZodType<Value>, input: unknown, what: string): Value {
  let result: z.ZodSafeParseResult<Value>
  try {
    result = schema.safeParse(input, FIRST_FAULT)
  } catch (error) {
    // Zod recurses by depth, and passes the faults that it does collect as a call's arguments.
    if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error
    throw new InputError(`invalid ${what}: it has too many faults, or nests too deeply`)
  }
  if (result.success) return result.data
  const [issue] = result.error.issues
  throw new InputError(`invalid ${what}: ${issue ? describe(issue) : 'malformed'}`)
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
