// What services' configuration files have in common. A file's paths start from its own folder.

import { dirname, resolve } from 'node:path'
import { z } from 'zod'
import type { Chain } from '../../client/chain/chain.js'
import { connect } from '../../client/connect.js'
import { InputError } from '../../client/core/errors.js'
import { type FamilyName, familyOf } from '../../client/core/family.js'
import { resolveNetwork } from '../../client/core/networks.js'
import type { Key } from '../../client/files/keys.js'

/** A network's node, and the file of the service's key there. */
export const connectionSchema = z.object({
  network: z.string().transform(resolveNetwork).optional(),
  rpc: z.union([z.string(), z.tuple([z.string()], z.string())], 'expected a URL or a list of them'),
  key: z.string(),
  gate: z.string().optional(),
  registry: z.string().optional(),
  priorityFee: z.int().optional(),
})

export type LoadKey = (path: string, family?: FamilyName) => Promise<Key>

export function beside(configPath: string, file: string): string {
  return resolve(dirname(configPath), file)
}

/** As `beside` for an SQLite file. `:memory:` and URLs stay as they are. */
export function databaseBeside(configPath: string, database?: string): string | undefined {
  const isFile = database !== undefined && !/^(:memory:$|postgres(ql)?:|\w+:\/\/)/i.test(database)
  return isFile ? beside(configPath, database) : database
}

export async function openConnection(
  configPath: string,
  { network, rpc, key, gate, registry, priorityFee }: z.output<typeof connectionSchema>,
  loadKey: LoadKey,
): Promise<{ chain: Chain; signer: unknown }> {
  const expected = network ? familyOf(network).name : undefined
  const { family, secret } = await loadKey(beside(configPath, key), expected)
  const chain = await connect(family, rpc, { gate, registry, priorityFee })
  if (network && network !== chain.network) {
    throw new InputError(`the node given for ${network} serves ${chain.network}`)
  }
  return { chain, signer: chain.signerOf(secret) }
}
