import { InputError } from '../core/errors.js'
import { MAX_WINDOW } from '../core/terms.js'
import { DAY, HOUR, MINUTE, WEEK } from '../core/time.js'
import { parseWhole, splitQuantity } from './amounts.js'
import { show } from './error.js'

// No `s` or `w`: both lie near `d` on a keyboard, and `per 1s` or `expires: 30w` would be looser.
const UNITS: readonly (readonly [spelling: RegExp, seconds: number])[] = [
  [/^(?:sec|second)s?$/i, 1],
  [/^(?:min|minute)s?$/i, MINUTE],
  [/^(?:h|hrs?|hours?)$/i, HOUR],
  [/^(?:d|days?)$/i, DAY],
  [/^(?:wk|week)s?$/i, WEEK],
]

function fixFor(unit: string): string {
  if (/^m$/i.test(unit)) return 'could mean minutes or months: write minutes, or 30 days'
  if (/^(?:mos?|months?|y|yrs?|years?)$/i.test(unit)) {
    return 'has no fixed length: write days, such as 30 days or 365 days'
  }
  return 'is not a length of time: write a number and one of seconds, minutes, hours, days or weeks'
}

/** The seconds in `30d`, `6 hours` or `day`. */
export function parseDuration(text: string): number {
  const [number, unit] = splitQuantity(text)
  const seconds = UNITS.find(([spelling]) => spelling.test(unit))?.[1]
  if (!seconds) throw new InputError(`${show(text)} ${fixFor(unit)}`)
  if (number) return parseWhole(number, Math.floor(MAX_WINDOW / seconds)) * seconds
  // `per hours` and `per h` are what remains of `per 6 hours` and `per 6h` without the digit.
  if (/^.$|s$/i.test(unit)) throw new InputError(`${show(unit)} needs a number before it`)
  return seconds
}
