import { InputError } from '../core/errors.js'
import { formatTime, HOUR, MINUTE, NEVER } from '../core/time.js'
import { parseDuration } from './durations.js'
import { show } from './error.js'

const FROM_NOW = /^(?:in )?([-\d][\d.,]* ?[a-z]+)$/i
const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(\.\d{1,9})?)? ?(.*))?$/i
const OFFSET = /^([+-])(0\d|1[0-4])(?::?([0-5]\d))?$/

const MONTHS =
  'january february march april may june july august september october november december'.split(' ')

/** Respells `2027/01/31`, `31 Jan 2027` and `January 31, 2027`, whose order is not in doubt. */
function withIsoDate(text: string): string {
  return text
    .replace(/^(\d{4})\/(\d\d)\/(\d\d)/, '$1-$2-$3')
    .replace(/^([a-z]+) (\d\d?),? /i, '$2 $1 ')
    .replace(/^(\d\d?) ([a-z]{3,}) (\d{4})/i, (date, day: string, name: string, year: string) => {
      const month = MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1
      return month ? `${year}-${String(month).padStart(2, '0')}-${day.padStart(2, '0')}` : date
    })
}

/** Seconds east of UTC. Names such as CST mean different zones in different countries. */
function zoneOffset(zone: string): number | undefined {
  if (/^(?:Z|UTC|GMT)$/i.test(zone)) return 0
  const [, sign, hours, minutes = '0'] = OFFSET.exec(zone) ?? []
  if (!sign) return undefined
  return (sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE)
}

function parseDate(text: string): number {
  const [, date, clock = '00:00', seconds = ':00', fraction = '0', zone = 'Z'] =
    DATE_TIME.exec(withIsoDate(text)) ?? []
  if (!date) {
    const problem = /^\d\d?[-/.]\d\d?[-/.]\d+/.test(text) ? 'is ambiguous' : 'is not a time'
    throw new InputError(
      `${show(text)} ${problem}: write YYYY-MM-DD, YYYY-MM-DDThh:mmZ, or a duration such as 30d`,
    )
  }
  const offset = zoneOffset(zone)
  if (offset === undefined) {
    throw new InputError(`${show(text)} needs a zone after a 24-hour time: Z, UTC or like +02:00`)
  }
  const written = `${date}T${clock}${seconds}Z`
  const time = Date.parse(written) / 1000
  // `Date.parse` rolls 30 February over into March.
  if (Number.isNaN(time) || formatTime(time) !== written) {
    throw new InputError(`${show(text)} does not exist: check the month, the day and the time`)
  }
  return time + Number(fraction) - offset
}

function parseTime(text: string, now: number): number {
  const duration = FROM_NOW.exec(text)?.[1]
  const time = duration ? now + parseDuration(duration) : parseDate(text)
  if (time < 0 || time > NEVER) throw new InputError('the year must be from 1970 to 9999')
  return time
}

/** A moment given as a date, an ISO 8601 time, or Unix seconds. */
export function parseInstant(text: string): number {
  const time = /^\d{9,12}$/.test(text) ? Number(text) : Math.floor(parseDate(text))
  if (time < 0 || time > NEVER) throw new InputError('the year must be from 1970 to 9999')
  return time
}

/** Unix seconds. A part of a second is rounded towards the shorter grant, here as in `parseEnd`. */
export function parseStart(text: string, now: number): number {
  return Math.ceil(parseTime(text, now))
}

export function parseEnd(text: string, now: number, start = 0): number {
  const end = /^never$/i.test(text) ? NEVER : Math.floor(parseTime(text, now))
  if (end <= now) throw new InputError(`${formatTime(end)} has already passed`)
  if (end <= start) {
    const hint = FROM_NOW.test(text) ? ': a duration counts from now, so write a date' : ''
    throw new InputError(`${formatTime(end)} is not after the start, ${formatTime(start)}${hint}`)
  }
  return end
}
