import { open } from 'node:fs/promises'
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

/** Nothing if there are more than `maxBytes`. Only a regular file tells its size beforehand. */
async function readUpTo(path: string, maxBytes: number): Promise<Uint8Array | undefined> {
  const file = await open(path)
  try {
    const stats = await file.stat()
    if (stats.size > maxBytes && stats.isFile()) return undefined
    const bytes =
      stats.isFile() && stats.size > 0
        ? await file.readFile()
        : await buffer(file.createReadStream({ end: maxBytes, autoClose: false }))
    return bytes.length > maxBytes ? undefined : bytes
  } finally {
    await file.close()
  }
}

/**
 * The text of a file, pipe or device.
 *
 * @throws InputError that names the path and the cause, and never the content.
 */
export async function readText(path: string, maxBytes: number): Promise<string> {
  const name = [path, basename(path)].some((part) => KEY.test(part))
    ? 'a path that looks like a private key'
    : path
  let bytes: Uint8Array | undefined
  try {
    bytes = await readUpTo(path, maxBytes)
  } catch (error) {
    const { code = 'unknown error' } = error as NodeJS.ErrnoException
    throw new InputError(`cannot read ${name}: ${CAUSES[code] ?? code}`)
  }
  if (!bytes) {
    throw new InputError(`cannot read ${name}: it is larger than ${maxBytes} bytes`)
  }
  try {
    return decodeText(bytes)
  } catch (error) {
    if (!(error instanceof EncodingError)) throw error
    throw new InputError(`${name}:${error.line}: ${error.problem}`)
  }
}
