import { InputError, quote } from '../core/errors.js'

/** A line of a policy file, counted from 1. */
export interface Place {
  readonly file: string
  readonly line: number
}

/** A policy file is refused. The message reads `policy.yaml:7: cause and fix`. */
export class PolicyError extends InputError {
  readonly line: number

  constructor({ file, line }: Place, problem: string) {
    super(`${file}:${line}: ${problem}`)
    this.line = line
  }
}

/** Shorter than any 32 bytes in hex, base58 or base64, and than any twelve-word seed phrase. */
export const MAX_SHOWN = 42

/** The owner's text inside a message, unless it is long enough to be a pasted private key. */
export function show(text: string): string {
  return text.length > MAX_SHOWN ? `a text of ${text.length} characters` : quote(text)
}
