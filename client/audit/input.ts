import type { Json } from '../core/canonical.js'
import { InputError } from '../core/errors.js'
import { parseStrictJson } from '../core/strict-json.js'
import { decodeText } from '../files/decode.js'

/** Just under the longest string that V8 can hold. */
export const MAX_FILE_BYTES = 500 * 1024 * 1024

/** @throws InputError */
export function readJson(file: string | Uint8Array, what: string): Json {
  if (file.length > MAX_FILE_BYTES) {
    throw new InputError(`invalid ${what}: it is larger than ${MAX_FILE_BYTES} bytes`)
  }
  return parseStrictJson(typeof file === 'string' ? file : decodeText(file), what)
}
