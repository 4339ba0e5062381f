import { z } from 'zod'
import type { WitnessOptions } from '../chain/witness.js'
import { resolveNetwork } from '../core/networks.js'
import { packageFile } from '../files/package.js'
import { readConfig } from '../files/yaml.js'

const chainSchema = z.strictObject({
  network: z.string().transform(resolveNetwork),
  rpc: z
    .union([z.string(), z.array(z.string()).min(1)], 'expected a URL or a list of them')
    .optional(),
  finality_blocks: z.int().min(0).optional(),
  gate: z.string().optional(),
  anchors: z.string().optional(),
})

const fileSchema = z.strictObject({
  version: z.literal(1).default(1),
  chains: z
    .array(chainSchema)
    .refine(
      (chains) => new Set(chains.map(({ network }) => network)).size === chains.length,
      'a network is listed twice',
    ),
})

/** The shipped chains by CAIP-2 id, with those of the file at `path` laid over them. */
export async function readChains(path?: string): Promise<Record<string, Partial<WitnessOptions>>> {
  const chains: Record<string, Partial<WitnessOptions>> = {}
  for (const file of [packageFile('chains.yaml'), ...(path ? [path] : [])]) {
    for (const { network, finality_blocks, ...rest } of (await readConfig(file, fileSchema))
      .chains) {
      const finality = finality_blocks === undefined ? {} : { finalityBlocks: finality_blocks }
      chains[network] = { ...chains[network], ...rest, ...finality }
    }
  }
  return chains
}
