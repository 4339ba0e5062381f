import { InputError } from '../core/errors.js'
import type { Family } from '../core/family.js'
import type { Currency } from '../core/money.js'
import { type Limit, MAX_COUNT, MAX_LIMITS } from '../core/terms.js'
import { parseMoney, parseWhole, splitQuantity } from './amounts.js'
import { parseDuration } from './durations.js'
import { show } from './error.js'
import type { Value } from './value.js'

const PER = / ?\/ ?| (?:per|an?|each|every) (?!per |and )/i

function isCount(cap: string): boolean {
  return /^payments?$/i.test(splitQuantity(cap)[1])
}

export function parseLimit(text: string, currency: Currency, family: Family): Limit {
  const [capsText = '', window, ...moreWindows] = text.split(PER)
  if (!window) {
    throw new InputError(
      `${show(text)} is not a limit such as "10 ${currency.symbol} per day" or "60 payments per minute"`,
    )
  }
  if (moreWindows.length > 0) {
    throw new InputError('a limit has one window: put each limit on its own line, after a dash')
  }
  const caps = capsText.split(/ and /i)
  const [count, ...moreCounts] = caps.filter(isCount)
  const [amount, ...moreAmounts] = caps.filter((cap) => !isCount(cap))
  const limit: Limit = {
    window: parseDuration(window),
    ...(amount !== undefined && { maxAmount: parseMoney(amount, currency, family) }),
    ...(count !== undefined && { maxCount: parseWhole(splitQuantity(count)[0], MAX_COUNT) }),
  }
  if (moreCounts.length + moreAmounts.length > 0) {
    throw new InputError(
      `a limit has at most one amount in ${currency.symbol} and one count of payments`,
    )
  }
  return limit
}

export function readLimits(value: Value, currency: Currency, family: Family): Limit[] {
  return value.items().map((item, index) => {
    if (index >= MAX_LIMITS) throw item.error(`a grant has at most ${MAX_LIMITS} limits`)
    return item.read((text) => parseLimit(text, currency, family))
  })
}
