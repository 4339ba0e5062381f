import { describe, expect, it } from 'vitest'
import { InputError } from './errors.js'
import { formatAmount, parseAmount } from './money.js'

const USDC = { symbol: 'USDC', decimals: 6 }
const DAI = { symbol: 'DAI', decimals: 18 }
const WHOLE = { symbol: 'PTS', decimals: 0 }

describe('parseAmount', () => {
  it.each([
    ['4.02', USDC, 4_020_000n],
    ['0.07', USDC, 70_000n],
    ['1e-6', USDC, 1n],
    ['1.5E+2', USDC, 150_000_000n],
    ['0', USDC, 0n],
    ['0.0000010', USDC, 1n],
    ['9007199254.740993', USDC, 2n ** 53n + 1n],
    ['1.000000000000000001', DAI, 10n ** 18n + 1n],
    ['7.0', WHOLE, 7n],
  ])('reads %s exactly', (text, currency, amount) => {
    expect(parseAmount(text, currency)).toBe(amount)
  })

  it.each(['0.0000001', '1e-7', '1.0000005'])('refuses %s, naming the precision', (text) => {
    expect(() => parseAmount(text, USDC)).toThrow(`${text} has too many decimals: USDC has 6`)
  })

  it('calls a comma ambiguous', () => {
    expect(() => parseAmount('1,000', USDC)).toThrow('"1,000" is ambiguous')
  })

  it.each(['', ' 1', '1\n', '-1', '+1', '.5', '5.', '1 000', '0x10', 'NaN', '1e999', '５'])(
    'refuses %j',
    (text) => {
      expect(() => parseAmount(text, USDC)).toThrow(InputError)
    },
  )
})

describe('formatAmount', () => {
  it.each([
    [0n, USDC, '0 USDC'],
    [1n, USDC, '0.000001 USDC'],
    [4_020_000n, USDC, '4.02 USDC'],
    [100_000_000n, USDC, '100 USDC'],
    [100n, WHOLE, '100 PTS'],
    [2n ** 96n - 1n, DAI, '79228162514.264337593543950335 DAI'],
  ])('writes %s so that it reads back', (amount, currency, text) => {
    expect(formatAmount(amount, currency)).toBe(text)
    expect(parseAmount(text.replace(/ .*/, ''), currency)).toBe(amount)
  })
})
