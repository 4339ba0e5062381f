// RAMP writes money as JSON numbers. They are read as the decimals that they print as, and no
// arithmetic is done on them.

import { InputError } from '../../../client/core/errors.js'
import {
  type Currency,
  formatAmount,
  MAX_DECIMALS,
  parseAmount,
} from '../../../client/core/money.js'
import type { Pricing } from './offer.js'

const METERED = /^PRICING_MODEL_PER_(TOKEN|PAGE|MINUTE|RECORD)$/

/** A rate can be finer than a token. Only a price has to be a whole number of its units. */
const FINE: Currency = { symbol: 'a rate', decimals: MAX_DECIMALS }

export function decimalOf(amount: bigint, { decimals }: Currency): string {
  return formatAmount(amount, { symbol: '', decimals }).trimEnd()
}

/** @throws InputError if no JSON number prints as exactly this decimal. */
export function numberOf(decimal: string): number {
  const exact = parseAmount(decimal, FINE)
  const number = Number(decimal)
  if (parseAmount(`${number}`, FINE) === exact) return number
  throw new InputError(`${decimal} has more digits than RAMP's numbers hold: use at most 15`)
}

/** What an offer costs, in the currency's smallest unit. @throws InputError if that is not exact. */
export function priceOf({ model, rate, estimated_quantity }: Pricing, currency: Currency): bigint {
  if (model === 'PRICING_MODEL_SUBSCRIPTION') return 0n
  const units = METERED.test(model) ? estimated_quantity : 1
  if (!units) throw new InputError('a metered price needs an estimated_quantity')
  return parseAmount(decimalOf(parseAmount(`${rate}`, FINE) * BigInt(units), FINE), currency)
}

/** For ranking, in units of 10^-24, rounded. An offer of no stated size counts as one unit. */
export function unitCostOf(pricing: Pricing): bigint {
  const { unit_cost, estimated_quantity } = pricing
  if (unit_cost) return parseAmount(unit_cost.toFixed(FINE.decimals), FINE)
  return priceOf(pricing, FINE) / BigInt(estimated_quantity || 1)
}

/** The `unit_cost` to publish. It only ranks offers, so it may be rounded. */
export function publishedUnitCost(pricing: Pricing): number {
  return Number(decimalOf(unitCostOf(pricing), FINE))
}
