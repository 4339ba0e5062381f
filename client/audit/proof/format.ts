// An action proof as a file, and the hashes that hold it together (docs/action-proofs.md).

import { sha256 } from '@noble/hashes/sha2.js'
import { utf8ToBytes } from '@noble/hashes/utils.js'
import { z } from 'zod'
import { type Hex, toHex } from '../../core/bytes.js'
import { canonicalJson, type Json } from '../../core/canonical.js'
import { InputError, quote } from '../../core/errors.js'
import { canonicalAddress, familyOf } from '../../core/family.js'
import { NEVER } from '../../core/time.js'
import { hash, parse } from '../../core/wire.js'
import { inclusionSchema } from '../inclusion.js'

export const FORMAT = 'grantgate/action-proof'

export const PARTS = ['intent', 'policy', 'call', 'receipt', 'response', 'memory'] as const

export type Part = (typeof PARTS)[number]

/** Of a part's canonical JSON. */
export const MAX_PART_BYTES = 1024 * 1024
/** Of an output that travels with its proof. A longer one can be hashed, but not attached. */
export const MAX_OUTPUT_BYTES = 6 * 1024 * 1024
export const MAX_PROOF_BYTES = 32 * 1024 * 1024

export const unixTime = z.int().min(0).max(NEVER)

export const keySignature = z.custom<Hex>(
  (value) => typeof value === 'string' && /^0x(?:[0-9a-f]{2}){64,65}$/.test(value),
  'expected a signature of 64 or 65 bytes in lower-case hex',
)

/** Passed on as it is: a schema that rebuilt it would drop a member named `__proto__` unhashed. */
const json = z.custom<Json>((value) => value !== undefined, 'expected a value')

export const digestSchema = z.strictObject({
  sha256: hash,
  size: z.int().min(0),
  /** A stream that broke, or that its reader gave up: the hash is of what had been read. */
  partial: z.literal(true).optional(),
})

export type Digest = z.output<typeof digestSchema>

const schema = z.strictObject({
  format: z.literal(FORMAT),
  version: z.literal(1, 'this release reads only version 1'),
  network: z.string(),
  issuer: z.strictObject({ key: z.string(), identity: z.string().optional() }),
  time: unixTime,
  parts: z.strictObject({
    intent: hash,
    policy: hash.optional(),
    call: hash,
    receipt: hash.optional(),
    response: hash,
    memory: hash.optional(),
  }),
  id: hash,
  signature: keySignature,
  disclosed: z.partialRecord(z.enum(PARTS), z.strictObject({ salt: hash, value: json })),
  /** The response itself, in base64. */
  output: z
    .string()
    .max((MAX_OUTPUT_BYTES / 3) * 4, `it is larger than ${MAX_OUTPUT_BYTES} bytes`)
    .optional(),
  anchor: inclusionSchema.optional(),
})

/** Plain JSON: `JSON.stringify` gives the file. */
export type ActionProof = z.output<typeof schema>

export type Disclosure = NonNullable<ActionProof['disclosed'][Part]>

export function hashJson(value: unknown): Hex {
  return toHex(sha256(utf8ToBytes(canonicalJson(value))))
}

/** @throws InputError for a value that is not JSON, or is too large. */
export function hashPart(part: Part, { salt, value }: Disclosure): Hex {
  if (utf8ToBytes(canonicalJson(value)).length > MAX_PART_BYTES) {
    throw new InputError(`the ${part} is larger than ${MAX_PART_BYTES} bytes`)
  }
  return hashJson([FORMAT, part, salt, value])
}

export type Heading = Omit<ActionProof, 'id' | 'signature' | 'disclosed' | 'output' | 'anchor'>

export function idOf({ format, version, network, issuer, time, parts }: Heading): Hex {
  return hashJson({ format, version, network, issuer, time, parts })
}

/** What the issuer signs. */
export function proofText(id: Hex): string {
  return `Grantgate action proof\n${id}`
}

export interface Identity {
  readonly network: string
  readonly registry: string
  readonly agentId: string
  /** Its one spelling. */
  readonly name: string
}

/** An ERC-8004 identity: `eip155:CHAIN:REGISTRY/ID`, with or without `erc-8004:` in front. */
export function parseIdentity(text: string): Identity {
  const [, network, address, agentId] =
    /^(?:erc-8004:)?(eip155:\d+):(\w+)\/(0|[1-9]\d{0,77})$/.exec(text) ?? []
  if (!network || !address || !agentId || BigInt(agentId) >= 2n ** 256n) {
    throw new InputError(`${quote(text)} is not an ERC-8004 identity: eip155:CHAIN:REGISTRY/ID`)
  }
  const registry = canonicalAddress(network, address)
  return { network, registry, agentId, name: `${network}:${registry}/${agentId}` }
}

/** Checks the form alone. @throws InputError */
export function parseProof(file: unknown): ActionProof {
  const proof = parse(schema, file, 'action proof')
  const { key, identity } = proof.issuer
  familyOf(proof.network).addressToBytes(key)
  if (identity !== undefined) parseIdentity(identity)
  return proof
}
