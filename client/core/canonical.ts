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

function write(value: unknown, dropNulls: boolean, depth: number): string {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) {
    return JSON.stringify(value)
  }
  if (typeof value === 'number' && (dropNulls || Number.isFinite(value)))
    return JSON.stringify(value)
  if (depth >= MAX_DEPTH) throw new InputError(`the JSON nests deeper than ${MAX_DEPTH} levels`)
  if (Array.isArray(value)) {
    return `[${Array.from(value, (item) => write(item ?? null, dropNulls, depth + 1)).join(',')}]`
  }
  if (!isJsonObject(value)) {
    // Writing a Map or a Date as `{}` would give different values one hash.
    const kind = typeof value === 'object' ? value.constructor?.name : typeof value
    throw new InputError(`JSON has no form for this ${kind}`)
  }
  let members = ''
  for (const name of Object.keys(value).sort()) {
    const member = value[name]
    if (member === undefined || (dropNulls && member === null)) continue
    members += `${members && ','}${JSON.stringify(name)}:${write(member, dropNulls, depth + 1)}`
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
