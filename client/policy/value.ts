import { isMap, isScalar, isSeq, type ParsedNode } from 'yaml'
import { InputError, quote } from '../core/errors.js'
import { type Place, PolicyError, show } from './error.js'
import { nearestKey } from './keys.js'
import { parseYaml } from './syntax.js'

interface Source {
  readonly text: string
  readonly file: string
}

/** The values of a mapping whose keys are all known, and none repeated. */
export interface Fields<Key extends string> {
  optional(key: Key): Value | undefined
  required(key: Key, example: string): Value
}

function placeIn({ text, file }: Source, offset: number): Place {
  return { file, line: text.slice(0, offset).split('\n').length }
}

function unknownKey(key: string, keys: readonly string[]): string {
  const nearest = nearestKey(key, keys)
  const fix = nearest ? `did you mean ${nearest}?` : `the keys are ${keys.join(', ')}`
  return `unknown key ${show(key)}: ${fix}`
}

/** A part of a policy file, which knows its key and its line and puts both in its errors. */
export class Value {
  private constructor(
    private readonly source: Source,
    private readonly node: ParsedNode | null,
    private readonly offset: number,
    private readonly label?: string,
  ) {}

  static root(text: string, file: string): Value {
    const source = { text, file }
    const node = parseYaml(text, (offset) => placeIn(source, offset))
    return new Value(source, node, node.range[0])
  }

  get isText(): boolean {
    return isScalar(this.node)
  }

  error(problem: string): PolicyError {
    const place = placeIn(this.source, this.offset)
    return new PolicyError(place, this.label ? `${this.label}: ${problem}` : problem)
  }

  /** Gives `parse` the text, trimmed and single-spaced, and adds the place to its `InputError`. */
  read<Result>(parse: (text: string) => Result): Result {
    const text = this.text()
    try {
      return parse(text)
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      // The core's messages quote longer texts than `show` does.
      throw this.error(error.message.replace(quote(text), () => show(text)))
    }
  }

  /** A list's items. A single value counts as a list of one. */
  items(): Value[] {
    if (!isSeq<ParsedNode>(this.node)) return [this]
    if (this.node.items.length === 0) throw this.error('the list is empty')
    return this.node.items.map((item) => new Value(this.source, item, item.range[0], this.label))
  }

  fields<Key extends string>(keys: readonly Key[]): Fields<Key> {
    if (!isMap<ParsedNode, ParsedNode | null>(this.node)) {
      throw this.error(`expected "key: value" lines, with the keys ${keys.join(', ')}`)
    }
    const values = new Map<string, Value>()
    for (const pair of this.node.items) {
      const offset = pair.key.range[0]
      const keyValue = new Value(this.source, pair.key, offset, this.label)
      const key = keyValue.text()
      if (!keys.some((known) => known === key)) throw keyValue.error(unknownKey(key, keys))
      if (values.has(key)) throw keyValue.error(`${key} is given twice: keep one`)
      const label = this.label ? `${this.label}.${key}` : key
      values.set(key, new Value(this.source, pair.value, offset, label))
    }
    return {
      optional: (key) => values.get(key),
      required: (key, example) => {
        const value = values.get(key)
        if (!value) throw this.error(`${key} is missing: add, for example, "${key}: ${example}"`)
        return value
      },
    }
  }

  private text(): string {
    const { node } = this
    if (node && !isScalar(node)) throw this.error('expected one value, not a list or more keys')
    const written = String(node?.value ?? '')
    const text = written.trim().replace(/\s+/g, ' ')
    if (!node || !text) throw this.error('the value is empty: fill it in, or remove the line')

    const lines = this.source.text.slice(node.range[0], node.range[1]).trim().split('\n')
    const headerLines = node.type?.startsWith('BLOCK') ? 1 : 0
    if (lines.length > headerLines + 1) {
      throw this.error("the value runs on into the next line: check that line's indentation")
    }
    if (text.includes('#')) {
      throw this.error('a # starts a comment only after a space, and outside quotes')
    }
    if (/[‘’“”„]/.test(text)) throw this.error('remove the curly quotes, or use straight ones')
    return text
  }
}
