// From an auditor's arguments to files and chain facts.

import { parseCheckpoint } from '../client/audit/checkpoint.js'
import { MAX_FILE_BYTES } from '../client/audit/input.js'
import type { Kind } from '../client/audit/kind.js'
import { kindOf, objectOf } from '../client/audit/verify.js'
import type { JsonObject } from '../client/core/canonical.js'
import { InputError } from '../client/core/errors.js'
import type { Checkpoint, Questions } from '../client/core/facts.js'
import { familyOf } from '../client/core/family.js'
import { readText } from '../client/files/text.js'
import type { MpcpOptions } from './commands/mpcp.js'

export interface AuditOptions extends MpcpOptions {
  readonly rpc?: readonly string[]
  readonly gate?: string
  readonly anchors?: string
  readonly chains?: string
}

export async function loadObject(path: string): Promise<JsonObject> {
  return objectOf(await readText(path, MAX_FILE_BYTES))
}

export async function loadCheckpoint(path?: string): Promise<Checkpoint | undefined> {
  return path === undefined ? undefined : parseCheckpoint(await readText(path, MAX_FILE_BYTES))
}

/** Our own files name their format, and MPCP's do not. */
export async function recognise(file: JsonObject, options: MpcpOptions): Promise<Kind> {
  const isOurs = typeof file.format === 'string' && file.format.startsWith('grantgate/')
  return isOurs ? kindOf(file) : (await import('./commands/mpcp.js')).mpcpKind(options)
}

/** `--rpc`, `--gate` and `--anchors` are for the first network that is asked about. */
export async function askNodes(
  questions: readonly Questions[],
  { rpc, gate, anchors, chains: path }: AuditOptions,
  asOf?: Checkpoint,
): Promise<Checkpoint> {
  const [{ readChains }, { takeCheckpoint }] = await Promise.all([
    import('../client/checkpoint/chains-file.js'),
    import('../client/checkpoint/checkpoint.js'),
  ])
  const known = await readChains(path || undefined)
  const urls = rpc?.filter(Boolean) ?? []
  const flags = {
    ...(urls.length > 0 && { rpc: urls }),
    ...(gate && { gate }),
    ...(anchors && { anchors }),
  }
  const chains = questions.map(({ network }) => {
    familyOf(network)
    const isFirst = network === questions[0]?.network
    const { rpc, ...rest } = { ...known[network], ...(isFirst && flags) }
    if (rpc) return [network, { rpc, ...rest }] as const
    const how = isFirst ? 'with --rpc URL, or in a --chains file' : 'in a --chains file'
    throw new InputError(`this needs a node of ${network}: name yours ${how}`)
  })
  return takeCheckpoint(questions, Object.fromEntries(chains), { asOf })
}
