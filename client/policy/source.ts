import { decodeText, EncodingError } from '../files/decode.js'
import { PolicyError } from './error.js'

export const MAX_POLICY_BYTES: number = 64 * 1024

function decode(bytes: Uint8Array, file: string): string {
  try {
    return decodeText(bytes)
  } catch (error) {
    if (!(error instanceof EncodingError)) throw error
    throw new PolicyError({ file, line: error.line }, error.problem)
  }
}

/**
 * The text as an editor shows it. YAML knows fewer spaces and line breaks than editors do, so a
 * comment could otherwise run on through what looks like the next line.
 */
export function visibleText(source: string | Uint8Array, file: string): string {
  const { length } = typeof source === 'string' ? new TextEncoder().encode(source) : source
  if (length > MAX_POLICY_BYTES) {
    throw new PolicyError({ file, line: 1 }, `the file is larger than ${MAX_POLICY_BYTES} bytes`)
  }
  const text = (typeof source === 'string' ? source : decode(source, file))
    .replace(/^\uFEFF+/, '')
    .replace(/\r\n?|[\u0085\u2028\u2029]/g, '\n')
    .replace(/\p{Zs}/gu, ' ')

  // Directional overrides can show digits in another order than they are read.
  const hidden = /[^\P{Cc}\t\n]|[\u202A-\u202E\u2066-\u2069]/u.exec(text)
  if (hidden) {
    const line = text.slice(0, hidden.index).split('\n').length
    const code = hidden[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')
    throw new PolicyError({ file, line }, `remove the invisible control character U+${code}`)
  }
  return text
}
