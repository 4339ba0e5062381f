import { InputError, quote } from './errors.js'

/** How a token's amounts are written for people. */
export interface Currency {
  readonly symbol: string
  readonly decimals: number
}

export interface Token extends Currency {
  readonly address: string
}

/** For a token that is not known. */
export const SMALLEST_UNITS: Currency = { symbol: 'units', decimals: 0 }

/** Letters first, so that a symbol never reads as a part of the number before it. */
export const SYMBOL: RegExp = /^[A-Za-z][A-Za-z0-9.]{0,15}$/

export const MAX_DECIMALS = 24

const DECIMAL = /^(\d{1,40})(?:\.(\d{1,40}))?(?:e([+-]?\d{1,2}))?$/i

/**
 * A decimal number of tokens, exactly, in the token's smallest unit.
 *
 * @example parseAmount('4.02', { symbol: 'USDC', decimals: 6 }) // 4020000n
 */
export function parseAmount(text: string, { symbol, decimals }: Currency): bigint {
  const match = DECIMAL.exec(text)
  if (!match) {
    throw new InputError(
      text.includes(',')
        ? `${quote(text)} is ambiguous: write no thousands separator, and a point before decimals`
        : `${quote(text)} is not an amount such as 50 or 0.25`,
    )
  }
  const [, whole = '', fraction = '', exponent = '0'] = match
  const digits = BigInt(whole + fraction)
  const shift = BigInt(decimals + Number(exponent) - fraction.length)
  if (shift >= 0n) return digits * 10n ** shift
  if (digits % 10n ** -shift !== 0n) {
    throw new InputError(`${text} has too many decimals: ${symbol} has ${decimals}`)
  }
  return digits / 10n ** -shift
}

/** @example formatAmount(4020000n, { symbol: 'USDC', decimals: 6 }) // '4.02 USDC' */
export function formatAmount(amount: bigint, { symbol, decimals }: Currency): string {
  const digits = amount.toString().padStart(decimals + 1, '0')
  const point = digits.length - decimals
  const fraction = digits.slice(point).replace(/0+$/, '')
  return `${digits.slice(0, point)}${fraction && `.${fraction}`} ${symbol}`
}
