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

function nameOf(path: string): string {
  return [path, basename(path)].some((part) => KEY.test(part))
    ? 'a path that looks like a private key'
    : path
}

/**
 * The bytes of a file, pipe or device.
 *
 * @throws InputError that names the path and the cause, and never the content.
 */
export async function readBytes(path: string, maxBytes: number): Promise<Uint8Array> {
  const bytes = await readUpTo(path, maxBytes).catch((error: NodeJS.ErrnoException) => {
    const { code = 'unknown error' } = error
    throw new InputError(`cannot read ${nameOf(path)}: ${CAUSES[code] ?? code}`)
  })
  if (bytes) return bytes
  throw new InputError(`cannot read ${nameOf(path)}: it is larger than ${maxBytes} bytes`)
}

/** `readBytes`, as UTF-8 or UTF-16 text. */
export async function readText(path: string, maxBytes: number): Promise<string> {
  const bytes = await readBytes(path, maxBytes)
  try {
    return decodeText(bytes)
  } catch (error) {
    if (!(error instanceof EncodingError)) throw error
    throw new InputError(`${nameOf(path)}:${error.line}: ${error.problem}`)
  }
}
