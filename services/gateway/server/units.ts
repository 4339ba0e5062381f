// The gateway counts in the token's smallest unit. Its callers may speak in cents.

import { z } from 'zod'
import type { Token } from '../../../client/core/money.js'

export const minor = z
  .string()
  .regex(/^[1-9]\d{0,29}$/, 'expected a whole number above zero, in a string')

/** A token's symbol, as MPCP's currency codes must look. */
export function currencyOf({ symbol }: Token): string {
  const code = symbol.toUpperCase().replaceAll('.', '')
  return code.length >= 3 && code.length <= 10 ? code : 'TOKEN'
}

/** How many of the token's smallest unit one minor unit is, if the currency is this token. */
export function scaleOf(currency: string, token: Token): bigint | undefined {
  if (currency === token.symbol || currency === currencyOf(token)) return 1n
  const isDollar = currency === 'USD' && token.symbol === 'USDC' && token.decimals >= 2
  return isDollar ? 10n ** BigInt(token.decimals - 2) : undefined
}

/** Rounded up. */
export function toMinor(amount: bigint | string, scale: bigint): string {
  return `${(BigInt(amount) + scale - 1n) / scale}`
}

export function total(amounts: readonly (bigint | string)[]): bigint {
  return amounts.reduce<bigint>((sum, amount) => sum + BigInt(amount), 0n)
}
