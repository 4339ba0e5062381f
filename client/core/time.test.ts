import { expect, it } from 'vitest'
import { DAY, formatTime, formatWindow, HOUR, MINUTE, NEVER, WEEK, windowStart } from './time.js'

it.each([
  [MINUTE, '2027-01-01T12:34:56Z', '2027-01-01T12:34:00Z'],
  [6 * HOUR, '2027-01-01T17:59:59Z', '2027-01-01T12:00:00Z'],
  [DAY, '2027-01-01T23:59:59Z', '2027-01-01T00:00:00Z'],
  [DAY, '2027-01-02T00:00:00Z', '2027-01-02T00:00:00Z'],
  [WEEK, '2027-01-03T23:59:59Z', '2026-12-28T00:00:00Z'],
  [WEEK, '2027-01-04T00:00:00Z', '2027-01-04T00:00:00Z'],
  [30 * DAY, '1970-02-03T23:59:59Z', '1970-01-05T00:00:00Z'],
  [2 ** 32 - 1, '2027-01-01T00:00:00Z', '1970-01-05T00:00:00Z'],
])('the window of %i s that holds %s began at %s', (window, time, start) => {
  expect(formatTime(windowStart(window, Date.parse(time) / 1000))).toBe(start)
})

it('NEVER is the last second with a four-digit year', () => {
  expect(formatTime(NEVER)).toBe('9999-12-31T23:59:59Z')
})

it.each([
  [1, 'second'],
  [90, '90 seconds'],
  [MINUTE, 'minute'],
  [36 * HOUR, '36 hours'],
  [DAY, 'day'],
  [30 * DAY, '30 days'],
  [14 * DAY, '2 weeks'],
])('a window of %i s reads "%s"', (window, text) => {
  expect(formatWindow(window)).toBe(text)
})
