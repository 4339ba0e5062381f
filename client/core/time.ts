export const MINUTE = 60
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR
export const WEEK = 7 * DAY

/** The end of a grant that does not expire: the last second of the year 9999. */
export const NEVER = 253_402_300_799

/** Monday 1970-01-05 00:00 UTC. Counted from here, days and weeks match the calendar. */
const FIRST_WINDOW = 4 * DAY

/** When the fixed window of `window` seconds that holds `time` began. */
export function windowStart(window: number, time: number): number {
  return time - ((time - FIRST_WINDOW) % window)
}

export function formatTime(time: number): string {
  return new Date(time * 1000).toISOString().replace('.000', '')
}

/** @example formatWindow(86_400) // 'day'; formatWindow(90) // '90 seconds' */
export function formatWindow(window: number): string {
  const units = Object.entries({ week: WEEK, day: DAY, hour: HOUR, minute: MINUTE })
  const [unit, length] = units.find(([, length]) => window % length === 0) ?? ['second', 1]
  return window === length ? unit : `${window / length} ${unit}s`
}
