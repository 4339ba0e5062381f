// What several routes' requests and replies have in common.

import { z } from 'zod'

/** An id that the caller chooses. It is safe in a URL's path, a log and any database. */
export const name = z
  .string()
  .regex(/^\w[\w.:@-]{0,127}$/, 'expected up to 128 letters, digits and _ . : @ -')

export const digest = z.string().regex(/^[0-9a-f]{64}$/, 'expected 64 lower-case hex digits')

export const instant = z.iso.datetime({ offset: true })

export const future = instant.refine(
  (text) => Date.parse(text) > Date.now(),
  'expected a time in the future',
)

export function iso(time: number): string
export function iso(time: number | null): string | undefined
export function iso(time: number | null): string | undefined {
  return time === null ? undefined : new Date(time).toISOString()
}
