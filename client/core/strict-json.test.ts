import { describe, expect, it } from 'vitest'
import { canonicalJson } from './canonical.js'
import { parseStrictJson } from './strict-json.js'

const read = (text: string) => parseStrictJson(text, 'file')

describe('strict JSON', () => {
  it.each([
    '{"a":{"a":1},"b":[{"a":2},{"a":3}]}',
    '{"a\\\\":"x:{[\\"","a":"\\\\"}',
    '{"__proto__":{"x":1},"":null}',
    ' [ ] ',
    '-1e3',
  ])('reads %s as JSON.parse does', (text) => {
    expect(read(`\uFEFF${text}`)).toEqual(JSON.parse(text))
  })

  it.each(
    [
      ['{"a":1,\n"b":{"c":1},\n"a":2}', 'line 3 repeats the key "a"'],
      ['[{"x":{"a":1,"\\u0061":1}}]', 'line 1 repeats the key "a"'],
      ['{"a":{"b":1},"a":{"b":1}}', 'repeats the key "a"'],
      ['{"a":[1,2', 'cut short'],
      ['{"a":"b', 'cut short, inside a string'],
      ['{"a":1}\n\n}', 'not JSON (line 3)'],
      [' \n', 'it is empty'],
      ['<html>"', 'it is not JSON'],
      ['['.repeat(65) + ']'.repeat(65), 'deeper than 64 levels'],
      [`{${Array.from({ length: 100_001 }, (_, key) => `"${key}":0`)}}`, 'more than 100000 keys'],
      [`[${'0,'.repeat(20_000_001)}0]`, 'more than 20000000 values'],
    ].map(([text = '', problem]) => ({ text, problem })),
  )('refuses: $problem', ({ text, problem }) => {
    expect(() => read(text)).toThrow(problem)
  })
})

describe('canonical JSON', () => {
  it('orders names by UTF-16 code unit, and writes numbers as ECMAScript does', () => {
    const value = { '\uFF5E': -0, '\u{1F697}': 1e21, 9: [null, undefined], 10: 1.0, no: undefined }
    expect(canonicalJson(value)).toBe('{"10":1,"9":[null,null],"\u{1F697}":1e+21,"\uFF5E":0}')
  })

  it('drops null members only when asked', () => {
    const value = { a: null, b: [null, { c: null }] }
    expect(canonicalJson(value)).toBe('{"a":null,"b":[null,{"c":null}]}')
    expect(canonicalJson(value, { dropNulls: true })).toBe('{"b":[null,{}]}')
  })

  it.each([new Map([[1, 2]]), new Date(0), 1n, Number.NaN, () => 1])('refuses %s', (value) => {
    expect(() => canonicalJson({ value })).toThrow('JSON has no form for this')
  })

  it('refuses a cycle', () => {
    const cycle: unknown[] = []
    cycle.push(cycle)
    expect(() => canonicalJson(cycle)).toThrow('deeper than 64 levels')
  })
})
