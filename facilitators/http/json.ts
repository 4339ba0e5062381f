import { z } from 'zod'
import { InputError } from '../../client/core/errors.js'
import { parseJson } from '../../client/core/wire.js'

/** Room for the JSON schemas that x402's extensions carry, and far from overflowing the stack. */
const MAX_DEPTH = 32

/** @throws InputError */
export function checkDepth(value: unknown, depth = 1): void {
  if (typeof value !== 'object' || value === null) return
  if (depth > MAX_DEPTH) {
    throw new InputError(`invalid request: it is nested deeper than ${MAX_DEPTH} levels`)
  }
  for (const item of Object.values(value)) checkDepth(item, depth + 1)
}

/** A stranger's JSON, safe to walk by recursion. @throws InputError */
export function decodeJson(text: string): unknown {
  const value = parseJson(z.unknown(), text, 'request')
  checkDepth(value)
  return value
}
