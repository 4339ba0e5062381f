// The configuration file of `grantgate facilitator`.

import { dirname, resolve } from 'node:path'
import { parseDocument } from 'yaml'
import { z } from 'zod'
import { connect } from '../../client/connect.js'
import { InputError } from '../../client/core/errors.js'
import { canonicalAddress, type FamilyName, familyOf } from '../../client/core/family.js'
import { resolveNetwork } from '../../client/core/networks.js'
import { parse, uint } from '../../client/core/wire.js'
import type { Key } from '../../client/files/keys.js'
import { readText } from '../../client/files/text.js'
import type { NetworkOptions } from '../engine/types.js'
import { type FacilitatorOptions, httpSchema } from './options.js'

const MAX_CONFIG_BYTES = 64 * 1024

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
  const text = await readText(path, MAX_CONFIG_BYTES)
  const config = parse(configSchema, parseYaml(text, path), `configuration ${path}`)
  const beside = (file: string): string => resolve(dirname(path), file)
  const networks: NetworkOptions[] = []
  for (const entry of config.networks) {
    networks.push(await openNetwork(entry, (file, family) => loadKey(beside(file), family)))
  }
  const { database } = config
  const isFile = database !== undefined && !/^(:memory:$|postgres(ql)?:|\w+:\/\/)/i.test(database)
  return { ...config, networks, database: isFile ? beside(database) : database }
}
