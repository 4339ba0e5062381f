import { InputError } from '../core/errors.js'
import { type Family, largestAmount } from '../core/family.js'
import { type Currency, formatAmount, parseAmount } from '../core/money.js'
import { MAX_SHOWN, show } from './error.js'

/** Refuses any spelling that is one slip, or one country, away from another number. */
function checkNumber(text: string): void {
  const refuse = (problem: string): never => {
    throw new InputError(`${show(text)} ${problem}`)
  }
  if (text.length > MAX_SHOWN) refuse('is too long for a number')
  if (/^[-−–]|^0+(?:\.0+)?$/.test(text)) refuse('must be more than zero')
  if (/\d[,'_ ]\d|\..*\./.test(text)) {
    refuse('is ambiguous: write no thousands separator, and a point before decimals')
  }
  if (/^[1-9]\d{0,2}\.\d\d0$/.test(text)) {
    refuse(`is ambiguous: write ${text.replace('.', '')} or ${text.replace(/\.?0+$/, '')}`)
  }
  if (/^0\d/.test(text)) refuse('has a leading zero: remove it, or add the missing point')
  if (!/^\d+(?:\.\d+)?$/.test(text)) refuse('is not a plain number such as 50 or 0.25')
}

/** Splits `50 USDC` or `30d`. Either part may be empty. */
export function splitQuantity(text: string): [number: string, unit: string] {
  const at = text.search(/\p{L}|$/u)
  return [text.slice(0, at).trim(), text.slice(at)]
}

/** A whole number from 1 to `most`. */
export function parseWhole(text: string, most: number): number {
  checkNumber(text)
  if (text.includes('.') || Number(text) > most) {
    throw new InputError(`${show(text)} is not a whole number from 1 to ${most}`)
  }
  return Number(text)
}

/** An amount with its symbol, such as `50 USDC`, in the token's smallest unit. */
export function parseMoney(text: string, currency: Currency, family: Family): bigint {
  const { symbol } = currency
  const [number, unit] = splitQuantity(text)
  if (!number || unit.toUpperCase() !== symbol.toUpperCase()) {
    const otherToken = number && /^[a-z][a-z.]+$/i.test(unit) ? ', or set token' : ''
    throw new InputError(
      `${show(text)} is not an amount in ${symbol}: write it like 50 ${symbol}${otherToken}`,
    )
  }
  checkNumber(number)
  const amount = parseAmount(number, currency)
  const most = largestAmount(family)
  if (amount > most) {
    throw new InputError(`the chain holds no amount over ${formatAmount(most, currency)}`)
  }
  return amount
}
