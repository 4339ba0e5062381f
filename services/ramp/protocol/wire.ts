// Protobuf's JSON, as RAMP's peers write it.

import { z } from 'zod'
import { isJsonObject } from '../../../client/core/canonical.js'
import { parseStrictJson } from '../../../client/core/strict-json.js'
import { parse } from '../../../client/core/wire.js'

export const VERSION = '1.0'

/** Free-form members, whose names are data. */
const OPAQUE = ['ext', 'claims']

/** Names in snake_case, `marketplace` as `exchange`, and no nulls, which stand for absence. */
function normalize(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(normalize)
  if (!isJsonObject(value)) return value
  const members = Object.entries(value).filter(([, member]) => member !== null)
  return Object.fromEntries(
    members.map(([name, member]) => [
      name
        .replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)
        .replace(/^marketplace/, 'exchange'),
      OPAQUE.includes(name) ? member : normalize(member),
    ]),
  )
}

/** @throws InputError */
export function readMessage<Message>(
  schema: z.ZodType<Message>,
  text: string,
  what: string,
): Message {
  return parse(schema, normalize(parseStrictJson(text, what)), what)
}

export const label = z.string().min(1).max(256)

export const labels = z.array(label).max(256).default([])

export const httpUrl = z.url({ protocol: /^https?$/ }).max(2_048)

/** A host name, with a port where it is not the usual one. */
export const domain = z
  .string()
  .max(259)
  .regex(/^[a-z\d][a-z\d.-]*(:\d{1,5})?$/, 'expected a host name in lower case')

export const timestamp = z.iso.datetime({ offset: true })

/** Protobuf writes a 64-bit integer as a string. */
export const quantity = z.union([
  z.int().min(0),
  z
    .string()
    .regex(/^\d{1,15}$/)
    .transform(Number),
])

export function secondsOf(time: string): number {
  return Math.floor(Date.parse(time) / 1000)
}

export function withoutSlash(url: string): string {
  return url.replace(/\/$/, '')
}
