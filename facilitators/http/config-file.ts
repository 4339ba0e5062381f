// A service's configuration file, in YAML or JSON. Its paths start from its own folder.

import { dirname, resolve } from 'node:path'
import { parseDocument } from 'yaml'
import type { z } from 'zod'
import { InputError } from '../../client/core/errors.js'
import { parse } from '../../client/core/wire.js'
import { readText } from '../../client/files/text.js'

const MAX_CONFIG_BYTES = 64 * 1024

function parseYaml(text: string, path: string): unknown {
  const document = parseDocument(text, {
    // YAML would read an EVM address as a number.
    customTags: (tags) => tags.filter((tag) => typeof tag === 'string' || tag.format !== 'HEX'),
  })
  const [error] = document.errors
  if (!error) return document.toJS()
  // The library's message quotes the line, which may hold a node's API key.
  throw new InputError(`${path}:${error.linePos?.[0].line ?? 1}: this is not valid YAML or JSON`)
}

export async function readConfig<Config>(path: string, schema: z.ZodType<Config>): Promise<Config> {
  const text = await readText(path, MAX_CONFIG_BYTES)
  return parse(schema, parseYaml(text, path), `configuration ${path}`)
}

export function beside(configPath: string, file: string): string {
  return resolve(dirname(configPath), file)
}

/** As `beside` for an SQLite file. `:memory:` and URLs stay as they are. */
export function databaseBeside(configPath: string, database?: string): string | undefined {
  const isFile = database !== undefined && !/^(:memory:$|postgres(ql)?:|\w+:\/\/)/i.test(database)
  return isFile ? beside(configPath, database) : database
}
