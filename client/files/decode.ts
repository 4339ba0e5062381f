import { InputError } from '../core/errors.js'

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be'

const CHUNK = 65_536

/** Bytes that are not Unicode text. `problem` lacks the line, for callers that name the file. */
export class EncodingError extends InputError {
  constructor(
    readonly line: number,
    readonly problem: string,
  ) {
    super(`line ${line}: ${problem}`)
  }
}

function detectEncoding(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  // UTF-8 text has no zero byte, while in UTF-16 every ASCII character has one on the same side.
  const start = bytes.subarray(0, CHUNK)
  const mostlyZero = (side: number): boolean =>
    start.filter((byte, index) => byte === 0 && index % 2 === side).length > start.length / 4
  if (mostlyZero(1)) return 'utf-16le'
  return mostlyZero(0) ? 'utf-16be' : 'utf-8'
}

/** The text before the first malformed byte, whose place `TextDecoder` does not report. */
function validPrefix(bytes: Uint8Array, encoding: Encoding): string {
  const decodeUntilFault = (stepAt: (offset: number) => number): [string, number] => {
    const decoder = new TextDecoder(encoding, { fatal: true })
    let [text, offset] = ['', 0]
    try {
      for (; offset < bytes.length; offset += stepAt(offset)) {
        text += decoder.decode(bytes.subarray(offset, offset + stepAt(offset)), { stream: true })
      }
    } catch {
      // `text` and `offset` now tell where.
    }
    return [text, offset]
  }
  const [, badChunk] = decodeUntilFault(() => CHUNK)
  return decodeUntilFault((offset) => (offset < badChunk ? CHUNK : 1))[0]
}

function notText(before: string): EncodingError {
  let line = 1
  for (const _ of before.matchAll(/\r\n?|\n/g)) line++
  return new EncodingError(line, 'the text is neither UTF-8 nor UTF-16: save the file as UTF-8')
}

/**
 * UTF-8 or UTF-16 text, without its byte-order mark. Nothing in a file says which legacy code page
 * it uses, so none is guessed.
 *
 * @throws EncodingError
 */
export function decodeText(bytes: Uint8Array): string {
  const encoding = detectEncoding(bytes)
  let text: string
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    throw notText(validPrefix(bytes, encoding))
  }
  // UTF-32 and some binary files decode without an error, but with NULs.
  if (text.includes('\0')) throw notText(text.slice(0, text.indexOf('\0')))
  return text
}
