import { createReadStream } from 'node:fs'
import { basename } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { InputError } from '../core/errors.js'
import { decodeText, EncodingError } from './decode.js'

export { decodeText }

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  ENOTDIR: 'no such file',
  EISDIR: 'it is a directory, not a file',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
}

/** A private key in hex, in base58 or as a JSON array, given where its file's path belongs. */
const KEY = /^\s*(?:(?:0x)?[0-9a-f]{64}|[1-9a-z]{80,}|\[[\d\s,]{64,}\])\s*$/i

/**
 * The text of a file, pipe or device. It reads at most one byte past `maxBytes`, because only a
 * regular file tells its size beforehand.
 *
 * @throws InputError that names the path and the cause, and never the content.
 */
export async function readText(path: string, maxBytes: number): Promise<string> {
  const name = [path, basename(path)].some((part) => KEY.test(part))
    ? 'a path that looks like a private key'
    : path
  let bytes: Uint8Array
  try {
    bytes = await buffer(createReadStream(path, { end: maxBytes }))
  } catch (error) {
    const { code = 'unknown error' } = error as NodeJS.ErrnoException
    throw new InputError(`cannot read ${name}: ${CAUSES[code] ?? code}`)
  }
  if (bytes.length > maxBytes) {
    throw new InputError(`cannot read ${name}: it is larger than ${maxBytes} bytes`)
  }
  try {
    return decodeText(bytes)
  } catch (error) {
    if (!(error instanceof EncodingError)) throw error
    throw new InputError(`${name}:${error.line}: ${error.problem}`)
  }
}
