import { InputError } from './errors.js'

export type Json = null | boolean | number | string | readonly Json[] | JsonObject
export type JsonObject = { readonly [name: string]: Json | undefined }

/** How deep arrays and objects may nest, in all JSON that is hashed or verified. */
export const MAX_DEPTH = 64

export function isJsonObject(value: unknown): value is JsonObject {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}

/** Printable ASCII with nothing to escape. */
const PLAIN = /^[ !#-[\]-~]*$/

function quoted(text: string): string {
  return PLAIN.test(text) ? `"${text}"` : JSON.stringify(text)
}

/** For the few names that most objects have, an insertion sort is several times as fast. */
function sorted(names: string[]): string[] {
  if (names.length > 32) return names.sort()
  for (let next = 1; next < names.length; next++) {
    const name = names[next] as string
    let at = next
    for (; at > 0 && (names[at - 1] as string) > name; at--) names[at] = names[at - 1] as string
    names[at] = name
  }
  return names
}

function write(value: unknown, dropNulls: boolean, depth: number): string {
  if (typeof value === 'string') return quoted(value)
  if (typeof value === 'boolean' || value === null) return String(value)
  if (typeof value === 'number' && (dropNulls || Number.isFinite(value)))
    return JSON.stringify(value)
  if (depth >= MAX_DEPTH) throw new InputError(`the JSON nests deeper than ${MAX_DEPTH} levels`)
  if (Array.isArray(value)) {
    let items = ''
    for (const item of value) items += `${items && ','}${write(item ?? null, dropNulls, depth + 1)}`
    return `[${items}]`
  }
  if (!isJsonObject(value)) {
    // Writing a Map or a Date as `{}` would give different values one hash.
    const kind = typeof value === 'object' ? value.constructor?.name : typeof value
    throw new InputError(`JSON has no form for this ${kind}`)
  }
  let members = ''
  for (const name of sorted(Object.keys(value))) {
    const member = value[name]
    if (member === undefined || (dropNulls && member === null)) continue
    members += `${members && ','}${quoted(name)}:${write(member, dropNulls, depth + 1)}`
  }
  return `{${members}}`
}

/**
 * RFC 8785: no white space, and names in the order of their UTF-16 code units.
 *
 * @param options.dropNulls Leave out members that are null, and write an infinite number as null,
 *   as MPCP does.
 * @throws InputError for what JSON cannot hold, or past `MAX_DEPTH`.
 */
export function canonicalJson(value: unknown, { dropNulls = false } = {}): string {
  return write(value, dropNulls, 0)
}
