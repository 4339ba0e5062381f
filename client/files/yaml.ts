import { type Document, isScalar, LineCounter, parseDocument, visit } from 'yaml'
import type { z } from 'zod'
import { canonicalJson } from '../core/canonical.js'
import { InputError } from '../core/errors.js'
import { parse } from '../core/wire.js'
import { readText } from './text.js'

const MAX_CONFIG_BYTES = 64 * 1024

/** The offset of a key that its mapping already has. The library's own search is quadratic. */
function repeatedKey(document: Document): number | undefined {
  let offset: number | undefined
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>()
      for (const key of items.map(({ key }) => key).filter(isScalar)) {
        if (seen.has(key.value)) offset ??= key.range?.[0]
        seen.add(key.value)
      }
    },
  })
  return offset
}

/** A configuration file in YAML or JSON. @throws InputError that never repeats the file's text. */
export async function readConfig<Value>(
  path: string,
  schema: z.ZodType<Value>,
  maxBytes: number = MAX_CONFIG_BYTES,
): Promise<Value> {
  const lineCounter = new LineCounter()
  const document = parseDocument(await readText(path, maxBytes), {
    // YAML would read an EVM address as a number.
    customTags: (tags) => tags.filter((tag) => typeof tag === 'string' || tag.format !== 'HEX'),
    lineCounter,
    // The library's messages and warnings quote the text, which may hold a node's API key.
    logLevel: 'error',
    prettyErrors: false,
    uniqueKeys: false,
  })
  let fault = document.errors[0]?.pos[0]
  let value: unknown
  try {
    fault ??= repeatedKey(document)
    if (fault === undefined) value = document.toJS()
    // Refuses what JSON cannot hold, such as an alias that contains itself.
    canonicalJson(value ?? null, { dropNulls: true })
  } catch {
    fault = 0
  }
  if (fault === undefined) return parse(schema, value, `configuration ${path}`)
  throw new InputError(`${path}:${lineCounter.linePos(fault).line}: this is not valid YAML or JSON`)
}
