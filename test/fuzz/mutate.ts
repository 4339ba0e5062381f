// Mutations of bytes, of tokens and of JSON trees, also of the JSON inside strings, base64 and JWTs.

import type { Random } from '../differential/random.js'

/** A private key that lands where it does not belong. No refusal may repeat it. */
export const SECRET = '5ec2e7d1'.repeat(8)

const NAMES = ['__proto__', 'constructor', 'toString', 'length', 'then', '', '0', '-1']
const CONTROLS = ['\0', '\n', '\r\n', '\t', '\x1b[2J', '\x7f', '\x9b', '\u2028', '\u202e', '\ufeff']
const ODD_TEXTS = ['\ud800', '\udfff', '💸', '٣', 'İ', '%', '%ff', '$&', '0x', '1e9', '-0', ' ']
const TIMES = ['0000-00-00T00:00:00Z', '9999-12-31T23:59:60Z', '+275760-09-13T00:00:01Z']
const TEXTS = [...NAMES, ...CONTROLS, ...ODD_TEXTS, ...TIMES, SECRET, `0x${SECRET}`]

const POWERS = [31n, 32n, 53n, 64n, 96n, 256n].flatMap((bits) => [2n ** bits - 1n, 2n ** bits])
const NUMBERS = [
  ...'0 -0 1 -1 0.5 1e-7 1e-320 1e15 1e21 1e308 1e999 -1e999 253402300800 8640000000001'.split(' '),
  ...POWERS.map(String),
]
const OTHER_TYPES = [
  ...'null true false [] {} [null] [[]] [{}]'.split(' '),
  '{"__proto__":{"polluted":1}}',
  '{"toString":1,"valueOf":1}',
  '{"length":1e9}',
]
const SYNTAX = [...'{}[]:,"\'\\#&*!|>-?~.=;/', '&a [*a]', '!!binary ', '---\n', '<<: ', '? [a]: ']

function nested(random: Random): string {
  const [open, close] = random.pick([
    ['[', ']'],
    ['{"a":', '}'],
  ])
  const depth = random.pick([7, 31, 63, 65, 6_000])
  return `${open.repeat(depth)}1${close.repeat(depth)}`
}

function oddText(random: Random): string {
  return random.chance(85)
    ? random.pick(TEXTS)
    : random.pick(['a', '9', ' ', 'a ', '\n', 'T']).repeat(random.pick([81, 257, 5_000]))
}

export function mutateBytes(bytes: Uint8Array, random: Random): Buffer {
  const at = random.int(0, bytes.length)
  const splice = (removed: number, added: Iterable<number>) =>
    Buffer.concat([bytes.subarray(0, at), Uint8Array.from(added), bytes.subarray(at + removed)])
  const size = random.pick([1, 2, 4, 8, 32])
  return random.weighted(
    [4, () => splice(1, [(bytes[at] ?? 0) ^ (1 << random.int(0, 7))])],
    [3, () => splice(size, Array(size).fill(random.pick([0, 1, 0x7f, 0x80, 0xff])))],
    [1, () => splice(0, random.bytes().subarray(0, size))],
    [1, () => splice(0, bytes.subarray(at, at + size))],
    [1, () => splice(size, [])],
    [1, () => splice(bytes.length, [])],
  )
}

/** Text of any syntax, by its words, marks and lines. */
function mutateTokens(text: string, random: Random): string {
  const tokens = text.match(random.chance(80) ? /\w+|\W/g : /.*\n|.+/g) ?? ['']
  const at = random.int(0, tokens.length - 1)
  const token = tokens[at]
  const digit = random.int(0, Math.max(token.length - 1, 0))
  const other = random.weighted(
    [2, () => ''],
    [2, () => token.slice(0, digit) + random.int(0, 9) + token.slice(digit + 1)],
    [1, () => token.toUpperCase()],
    [1, () => token.repeat(random.pick([2, 3, 300]))],
    [2, () => random.pick(tokens)],
    [2, () => random.pick(NUMBERS)],
    [2, () => oddText(random)],
    [2, () => token + oddText(random)],
    [2, () => random.pick(SYNTAX) + token],
    [1, () => nested(random)],
  )
  return tokens.with(at, other).join('')
}

export function jsonOrNothing(text: string) {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

const isBranch = (value: unknown): value is object => typeof value === 'object' && value !== null

/** Mutates the JSON that a string carries, if it carries any. */
function mutateInside(text: string, random: Random): string {
  if (isBranch(jsonOrNothing(text))) return mutateJson(text, random)
  const carriers = [...text.matchAll(/\b(?:eyJ|WyJ)[\w+/=-]+/g)]
  if (carriers.length === 0) return mutateTokens(text, random)
  const [carrier] = random.pick(carriers)
  const inner = mutateJson(Buffer.from(carrier, 'base64').toString(), random)
  return text.replace(
    carrier,
    Buffer.from(inner).toString(carrier === text ? 'base64' : 'base64url'),
  )
}

/** JSON text in the place of a value. As text it can hold what `JSON.stringify` would not write. */
function replacement(value: unknown, others: readonly unknown[], random: Random): string {
  const json = JSON.stringify
  const entries = isBranch(value) ? Object.entries(value) : []
  const isList = Array.isArray(value)
  const parts = entries.map(([name, part]) => (isList ? '' : `${json(name)}:`) + json(part))
  const join = (all: string[]) => (isList ? `[${all}]` : `{${all}}`)
  const added = () => (isList ? '' : `${json(oddText(random))}:`) + random.pick(OTHER_TYPES)
  const some = parts.length > 0 ? 1 : 0
  return random.weighted(
    [3, () => random.pick(OTHER_TYPES)],
    [typeof value === 'number' ? 8 : 1, () => random.pick(NUMBERS)],
    [typeof value === 'number' ? 4 : 0, () => json(Number(value) + random.pick([-1, 1]))],
    [2, () => json(random.pick(NUMBERS))],
    [2, () => json(oddText(random))],
    [2, () => json(random.pick(others))],
    [1, () => nested(random)],
    [typeof value === 'string' ? 10 : 0, () => json(mutateInside(String(value), random))],
    [isBranch(value) ? 8 : 0, () => join([...parts, added()])],
    [8 * some, () => join(parts.toSpliced(random.int(0, parts.length - 1), 1))],
    [3 * some, () => join(parts.concat(Array(random.pick([1, 70])).fill(random.pick(parts))))],
    [2 * some, () => join(parts.toReversed())],
  )
}

const nodesOf = (value: unknown): unknown[] => [
  value,
  ...(isBranch(value) ? Object.values(value).flatMap(nodesOf) : []),
]

function mutateTree(text: string, random: Random): string {
  const root = JSON.parse(text)
  const nodes = nodesOf(root)
  const chosen = random.int(0, nodes.length - 1)
  const mark = 'the chosen node'
  let place = 0
  // The replacer meets the nodes in the order of `nodesOf`.
  const marked = JSON.stringify(root, (_, value) => (place++ === chosen ? mark : value))
  return marked.replace(`"${mark}"`, () => replacement(nodes[chosen], nodes, random))
}

export function mutateText(text: string, random: Random): string {
  return random.chance(80)
    ? mutateTokens(text, random)
    : mutateBytes(Buffer.from(text), random).toString()
}

export function mutateJson(text: string, random: Random): string {
  // An earlier mutation may have nested it deeper than this file can walk.
  const isTree = !/\[{99}|(\{"a":){99}/.test(text) && jsonOrNothing(text) !== undefined
  return isTree && random.chance(90) ? mutateTree(text, random) : mutateText(text, random)
}
