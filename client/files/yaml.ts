import { parseDocument } from 'yaml'
import type { z } from 'zod'
import { InputError } from '../core/errors.js'
import { parse } from '../core/wire.js'
import { readText } from './text.js'

const MAX_CONFIG_BYTES = 64 * 1024

/** A configuration file in YAML or JSON. @throws InputError that never repeats the file's text. */
export async function readConfig<Value>(
  path: string,
  schema: z.ZodType<Value>,
  maxBytes: number = MAX_CONFIG_BYTES,
): Promise<Value> {
  const document = parseDocument(await readText(path, maxBytes), {
    // YAML would read an EVM address as a number.
    customTags: (tags) => tags.filter((tag) => typeof tag === 'string' || tag.format !== 'HEX'),
  })
  const [error] = document.errors
  let value: unknown
  try {
    if (error) throw error
    value = document.toJS()
  } catch {
    // The library's message quotes the line, which may hold a node's API key.
    throw new InputError(`${path}:${error?.linePos?.[0].line ?? 1}: this is not valid YAML or JSON`)
  }
  return parse(schema, value, `configuration ${path}`)
}
