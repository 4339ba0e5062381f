// The configuration file of `grantgate facilitator`.

import { z } from 'zod'
import { canonicalAddress, familyOf } from '../../client/core/family.js'
import { uint } from '../../client/core/wire.js'
import { readConfig } from '../../client/files/yaml.js'
import type { NetworkOptions } from '../engine/types.js'
import {
  beside,
  connectionSchema,
  databaseBeside,
  type LoadKey,
  openConnection,
} from './config-file.js'
import { type FacilitatorOptions, httpSchema } from './options.js'

const networkSchema = z.strictObject({
  ...connectionSchema.shape,
  rater: z.string().optional(),
  ratedPayees: z.array(z.string()).optional(),
  tokens: z.array(z.string()).optional(),
  confirmations: z.int().min(1).optional(),
  maxFeePerGas: z.union([uint, z.int().min(1).transform(BigInt)]).optional(),
  replaceAfterMs: z.int32().min(0).optional(),
})

const configSchema = z.strictObject({
  ...httpSchema.shape,
  networks: z.array(networkSchema).min(1),
  database: z.string().min(1).optional(),
  confirmTimeoutMs: z.int32().min(0).optional(),
  reserveMs: z.int32().min(0).optional(),
})

async function openNetwork(
  path: string,
  entry: z.output<typeof networkSchema>,
  loadKey: LoadKey,
): Promise<NetworkOptions> {
  const { network, rpc, key, rater, tokens, gate, registry, priorityFee, ...more } = entry
  const { chain, signer } = await openConnection(path, entry, loadKey)
  const family = familyOf(chain.network).name
  const raterKey = rater === undefined ? undefined : await loadKey(beside(path, rater), family)
  return {
    ...more,
    chain,
    signer,
    rater: raterKey && chain.signerOf(raterKey.secret),
    tokens: tokens?.map((token) => canonicalAddress(chain.network, token)),
  }
}

/** Reads the file and its keys, and connects to its nodes. Its paths start from its own folder. */
export async function loadConfig(path: string, loadKey: LoadKey): Promise<FacilitatorOptions> {
  const config = await readConfig(path, configSchema)
  const networks: NetworkOptions[] = []
  for (const entry of config.networks) networks.push(await openNetwork(path, entry, loadKey))
  return { ...config, networks, database: databaseBeside(path, config.database) }
}
