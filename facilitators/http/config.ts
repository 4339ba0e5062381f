// The configuration file of `grantgate facilitator`.

import { z } from 'zod'
import { connect } from '../../client/connect.js'
import { InputError } from '../../client/core/errors.js'
import { canonicalAddress, type FamilyName, familyOf } from '../../client/core/family.js'
import { resolveNetwork } from '../../client/core/networks.js'
import { uint } from '../../client/core/wire.js'
import type { Key } from '../../client/files/keys.js'
import type { NetworkOptions } from '../engine/types.js'
import { beside, databaseBeside, readConfig } from './config-file.js'
import { type FacilitatorOptions, httpSchema } from './options.js'

const networkSchema = z.strictObject({
  network: z.string().transform(resolveNetwork).optional(),
  rpc: z.union([z.string(), z.tuple([z.string()], z.string())], 'expected a URL or a list of them'),
  key: z.string(),
  rater: z.string().optional(),
  ratedPayees: z.array(z.string()).optional(),
  tokens: z.array(z.string()).optional(),
  gate: z.string().optional(),
  registry: z.string().optional(),
  priorityFee: z.int().optional(),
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

type LoadKey = (path: string, family?: FamilyName) => Promise<Key>

async function openNetwork(
  entry: z.output<typeof networkSchema>,
  loadKey: LoadKey,
): Promise<NetworkOptions> {
  const { network, rpc, key, rater, tokens, gate, registry, priorityFee, ...more } = entry
  const { family, secret } = await loadKey(key, network ? familyOf(network).name : undefined)
  const raterKey = rater === undefined ? undefined : await loadKey(rater, family)
  const chain = await connect(family, rpc, { gate, registry, priorityFee })
  if (network && network !== chain.network) {
    throw new InputError(`the node given for ${network} serves ${chain.network}`)
  }
  return {
    ...more,
    chain,
    signer: chain.signerOf(secret),
    rater: raterKey && chain.signerOf(raterKey.secret),
    tokens: tokens?.map((token) => canonicalAddress(chain.network, token)),
  }
}

/** Reads the file and its keys, and connects to its nodes. Its paths start from its own folder. */
export async function loadConfig(path: string, loadKey: LoadKey): Promise<FacilitatorOptions> {
  const config = await readConfig(path, configSchema)
  const networks: NetworkOptions[] = []
  for (const entry of config.networks) {
    networks.push(await openNetwork(entry, (file, family) => loadKey(beside(path, file), family)))
  }
  return { ...config, networks, database: databaseBeside(path, config.database) }
}
