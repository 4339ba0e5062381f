// JSON that has one reading. `JSON.parse` keeps the last of two equal names where other parsers
// keep the first, so a signed file could show a person one value and a verifier another.

import { type Json, MAX_DEPTH } from './canonical.js'
import { InputError, quote } from './errors.js'

const QUOTE = 0x22
const COMMA = 0x2c
const COLON = 0x3a
const BACKSLASH = 0x5c
const OPEN = 0x7b
const CLOSE = 0x7d
/** The one bit in which `[` differs from `{`, and `]` from `}`. */
const SQUARE_TO_CURLY = 0x20

const MAX_VALUES = 20_000_000
const MAX_MEMBERS = 100_000

function lineAt(text: string, offset: number): number {
  let line = 1
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1))
    line++
  return line
}

/** The place of the quote that ends the string which starts at `start`, or -1. */
function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end !== -1; end = text.indexOf('"', end + 1)) {
    let before = end - 1
    while (text.charCodeAt(before) === BACKSLASH) before--
    if ((end - before) % 2 === 1) return end
  }
  return -1
}

/** Counts the members without building anything, so that vast input is refused before it costs. */
function countMembers(text: string, what: string): number {
  const refuse = (problem: string): never => {
    throw new InputError(`invalid ${what}: ${problem}`)
  }
  /** How many members each open object has so far. */
  const open: number[] = []
  let [members, values, own] = [0, 0, 0]
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code === QUOTE) {
      at = endOfString(text, at)
      if (at === -1) refuse('it is cut short, inside a string')
    } else if (code === COMMA) {
      if (++values > MAX_VALUES) refuse(`it holds more than ${MAX_VALUES} values`)
    } else if (code === COLON) {
      members++
      if (++own > MAX_MEMBERS) refuse(`an object has more than ${MAX_MEMBERS} keys`)
    } else if ((code | SQUARE_TO_CURLY) === OPEN) {
      if (open.push(own) > MAX_DEPTH) refuse(`it nests deeper than ${MAX_DEPTH} levels`)
      own = 0
      values++
    } else if ((code | SQUARE_TO_CURLY) === CLOSE) own = open.pop() ?? 0
  }
  if (open.length > 0) refuse('it is cut short, or a bracket is not closed')
  return members
}

function membersOf(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0
  let members = 0
  if (Array.isArray(value)) for (const item of value) members += membersOf(item)
  else for (const name in value) members += 1 + membersOf((value as Record<string, unknown>)[name])
  return members
}

/** The slow search for a repeated name, in text that is known to be JSON and to have one. */
function describeDuplicate(text: string): string {
  const open: Set<string>[] = []
  let string = { start: 0, end: 0 }
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"') {
      string = { start: at, end: endOfString(text, at) }
      at = string.end
    } else if (text[at] === '{') open.push(new Set())
    else if (text[at] === '}') open.pop()
    else if (text[at] === ':') {
      const name: string = JSON.parse(text.slice(string.start, string.end + 1))
      if (open.at(-1)?.has(name)) return `line ${lineAt(text, at)} repeats the key ${quote(name)}`
      open.at(-1)?.add(name)
    }
  }
  return 'it repeats a key'
}

/** @throws InputError for duplicate keys, truncation, deep nesting or any other malformed JSON. */
export function parseStrictJson(input: string, what: string): Json {
  const text = input.startsWith('\uFEFF') ? input.slice(1) : input
  if (!/\S/.test(text)) throw new InputError(`invalid ${what}: it is empty`)
  if (!/^\s*[[{"\dtfn-]/.test(text)) throw new InputError(`invalid ${what}: it is not JSON`)
  const members = countMembers(text, what)
  let value: Json
  try {
    value = JSON.parse(text)
  } catch (error) {
    // The parser's own message quotes the text, which may be a key.
    const position = / at position (\d+)/.exec((error as Error).message)?.[1]
    const where = position ? ` (line ${lineAt(text, Number(position))})` : ''
    throw new InputError(`invalid ${what}: it is not JSON${where}`)
  }
  if (membersOf(value) !== members) {
    throw new InputError(`invalid ${what}: ${describeDuplicate(text)}`)
  }
  return value
}
