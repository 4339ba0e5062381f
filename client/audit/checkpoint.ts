// The checkpoint file (docs/formats.md).

import { z } from 'zod'
import type { Hex } from '../core/bytes.js'
import { isJsonObject } from '../core/canonical.js'
import { InputError } from '../core/errors.js'
import type { Checkpoint } from '../core/facts.js'
import { KINDS } from '../core/receipt.js'
import { NEVER } from '../core/time.js'
import { hash, parse, toJson, uint } from '../core/wire.js'
import { readJson } from './input.js'

export const CHECKPOINT_FORMAT = 'grantgate/checkpoint'
const VERSION = 1

const count = z.int().min(0)
const time = count.max(NEVER)
const name = z.string().max(256)
const head = z.custom<Hex>(
  (value) => typeof value === 'string' && /^0x([0-9a-f]{40}|[0-9a-f]{64})$/.test(value),
  'expected 20 or 32 bytes in lower-case hex',
)

/** Two answers to one question would leave the verdict to their order. */
function answers<Answer>(schema: z.ZodType<Answer>, question: (answer: Answer) => string) {
  return z
    .array(schema)
    .refine((all) => new Set(all.map(question)).size === all.length, 'an entry is repeated')
}

const grantState = z.strictObject({
  termsHash: hash,
  count,
  spent: uint,
  head,
  revokedAt: time.optional(),
})

const transactionRecord = z.strictObject({
  time,
  receipts: z.array(
    z.strictObject({
      grant: name,
      kind: z.enum(KINDS),
      time,
      payee: name,
      amount: uint,
      reference: hash,
      attestor: name.optional(),
    }),
  ),
  transfers: z.array(z.strictObject({ token: name, from: name, to: name, amount: uint })),
})

const bundleRoot = z.strictObject({
  digest: hash,
  sequence: count,
  expiresAt: count,
  revoked: z.boolean(),
})

const chainFacts = z.strictObject({
  network: name,
  block: count,
  time,
  gates: z.array(name),
  upgradeable: z.array(name).optional(),
  grants: answers(
    z.strictObject({ id: name, gate: name.optional(), state: grantState.nullable() }),
    ({ id }) => id,
  ),
  roots: answers(
    z.strictObject({ root: hash, anchored: z.strictObject({ time, block: count }).nullable() }),
    ({ root }) => root,
  ),
  identities: answers(
    z.strictObject({ registry: name, agentId: name, wallet: name.nullable() }),
    ({ registry, agentId }) => `${registry}/${agentId}`,
  ),
  bundleRoots: answers(
    z.strictObject({ publisher: name, bundleId: z.string(), current: bundleRoot.nullable() }),
    ({ publisher, bundleId }) => `${publisher}/${bundleId}`,
  ),
  tokens: answers(
    z.strictObject({ address: name, decimals: count.max(255).nullable() }),
    ({ address }) => address,
  ).optional(),
  transactions: answers(
    z.strictObject({ id: name, record: transactionRecord.nullable() }),
    ({ id }) => id,
  ),
})

const checkpointSchema = z.strictObject({
  format: z.literal(CHECKPOINT_FORMAT),
  version: z.literal(VERSION, `this release reads only version ${VERSION}`),
  chains: answers(chainFacts, ({ network }) => network),
})

export function formatCheckpoint({ chains }: Checkpoint): string {
  return `${toJson({ format: CHECKPOINT_FORMAT, version: VERSION, chains }, 2)}\n`
}

/** @throws InputError */
export function parseCheckpoint(file: string | Uint8Array): Checkpoint {
  const json = readJson(file, 'checkpoint')
  if (!isJsonObject(json) || json.format !== CHECKPOINT_FORMAT) {
    throw new InputError('this is not a checkpoint: `grantgate checkpoint` makes one')
  }
  return { chains: parse(checkpointSchema, json, 'checkpoint').chains }
}
