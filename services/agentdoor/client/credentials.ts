// `credentials.json`, a cache: whatever it loses, the key gets back.

import { existsSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { z } from 'zod'
import { Queues } from '../../../client/chain/queue.js'
import { InputError } from '../../../client/core/errors.js'
import { parseJson, toJson } from '../../../client/core/wire.js'
import { readText } from '../../../client/files/text.js'
import { errorCode, replaceFile } from '../../../client/files/write.js'
import { bearer, identifier } from '../encoding.js'

const MAX_FILE_BYTES = 16 * 1024 * 1024

const entrySchema = z.looseObject({
  agentId: identifier,
  apiKey: bearer.optional(),
  token: bearer.optional(),
  tokenExpiresAt: z.string().optional(),
  scopesGranted: z.array(z.string()),
  /** Keeps a scope that the service withheld from being asked for at every start. */
  scopesRequested: z.array(z.string()).optional(),
  /** The key that the service knows. Other clients do not write it. */
  publicKey: z.string().optional(),
})
const fileSchema = z.object({
  version: z.number(),
  services: z.record(z.string(), z.unknown()).catch({}),
})

export type Credentials = z.output<typeof entrySchema>

const writers = new Queues()

/** @returns Nothing if the text is corrupt. */
function servicesIn(text: string, path: string): Record<string, unknown> | undefined {
  let file: z.output<typeof fileSchema>
  try {
    file = parseJson(fileSchema, text, 'credentials')
  } catch {
    return undefined
  }
  if (file.version === 1) return file.services
  throw new InputError(`${path} has version ${file.version}, and this release reads only version 1`)
}

async function textOf(path: string): Promise<string> {
  return existsSync(path) ? readText(path, MAX_FILE_BYTES) : ''
}

export async function loadCredentials(
  path: string,
  baseUrl: string,
): Promise<Credentials | undefined> {
  return entrySchema.safeParse(servicesIn(await textOf(path), path)?.[baseUrl]).data
}

/** Leaves the entries of other services as they are. @throws InputError */
export function saveCredentials(path: string, baseUrl: string, entry: Credentials): Promise<void> {
  return writers.run(resolve(path), async () => {
    const text = await textOf(path)
    const others = servicesIn(text, path)
    const services = { ...others, [baseUrl]: { ...entry, storedAt: new Date() } }
    try {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 })
      // It may hold API keys that another client cannot get again.
      if (text && !others) await replaceFile(`${path}.corrupt`, text)
      await replaceFile(path, `${toJson({ version: 1, services }, 2)}\n`)
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${errorCode(error)}`)
    }
  })
}
