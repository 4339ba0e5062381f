import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { InputError, quote } from './errors.js'
import { parse } from './wire.js'

const KEY = 'ab'.repeat(32)

describe('a refusal', () => {
  it.each([
    ['\x1b[2J', '"\\u001b[2J"'],
    ['a\u2028b', '"a\\u{2028}b"'],
    [KEY, 'a text of 64 characters'],
    ['a '.repeat(500), `"${'a '.repeat(40)}…"`],
  ])('quotes odd name %#, as an unknown key and in a path', (name, shown) => {
    expect(() => parse(z.strictObject({}), { [name]: 1 }, 'file')).toThrow(
      new InputError(`invalid file: Unrecognized key: ${shown}`),
    )
    expect(() => parse(z.record(z.string(), z.string('no')), { [name]: 1 }, 'file')).toThrow(
      new InputError(`invalid file: ${shown}: no`),
    )
  })

  it('comes at the first item of the wrong type', () => {
    let seen = 0
    const item = z.custom(() => seen++ < 0)
    expect(() => parse(z.array(item), Array(1_000).fill(1), 'file')).toThrow(/^invalid file: 0: /)
    expect(seen).toBe(1)
  })

  it('is an InputError for any number of faults, and any depth', () => {
    const lists = z.array(z.array(z.string().min(1)))
    expect(() => parse(lists, [Array(200_000).fill('')], 'file')).toThrow(InputError)
    const deep = JSON.parse('['.repeat(50_000) + ']'.repeat(50_000))
    expect(() => parse(z.json(), deep, 'file')).toThrow(InputError)
  })

  it('describes a vast text that starts like a reason code', () => {
    expect(quote(`aa${'_b'.repeat(5_000_000)}!`)).toBe('a text of 10000003 characters')
  })
})
