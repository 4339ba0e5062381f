// An anchored commitment: an MPCP anchor message, and the proof that its hash is under a root.

import { sha256 } from '@noble/hashes/sha2.js'
import { utf8ToBytes } from '@noble/hashes/utils.js'
import { z } from 'zod'
import { type Hex, toHex } from '../../core/bytes.js'
import { canonicalJson, isJsonObject, type JsonObject } from '../../core/canonical.js'
import { InputError } from '../../core/errors.js'
import { parse } from '../../core/wire.js'
import { computeSettlementIntentHash, hashPolicyDocument } from '../../mpcp/digest.js'
import { type Inclusion, inclusionSchema } from '../inclusion.js'
import { type EncryptedDocument, encryptedSchema, MAX_DOCUMENT_BYTES } from './cipher.js'

export const COMMITMENT_FORMAT = 'grantgate/commitment'

export const SUBMIT_MODES = ['hash-only', 'full-document', 'encrypted'] as const
export type SubmitMode = (typeof SUBMIT_MODES)[number]

export interface Subject {
  readonly name: string
  readonly type: string
  readonly hashField: string
  readonly documentField: string
  hash(document: JsonObject): string
}

export const POLICY: Subject = {
  name: 'policy document',
  type: 'MPCP:PolicyAnchor:1.0',
  hashField: 'policyHash',
  documentField: 'policyDocument',
  hash: hashPolicyDocument,
}

export const INTENT: Subject = {
  name: 'settlement intent',
  type: 'grantgate:IntentAnchor:1.0',
  hashField: 'intentHash',
  documentField: 'settlementIntent',
  hash: computeSettlementIntentHash,
}

export interface CommitmentFile {
  readonly format: typeof COMMITMENT_FORMAT
  readonly version: 1
  readonly message: JsonObject
  /** Missing until its root is anchored. */
  readonly inclusion?: Inclusion
}

/** A file's message, in the same words for either subject. */
export interface Message {
  readonly subject: Subject
  readonly hash: string
  readonly submitMode: SubmitMode
  readonly document?: JsonObject
  readonly encrypted?: EncryptedDocument
}

const object = z.custom<JsonObject>(isJsonObject, 'expected an object')

const fileSchema = z.strictObject({
  format: z.literal(COMMITMENT_FORMAT),
  version: z.literal(1, 'this release reads only version 1'),
  message: object,
  inclusion: inclusionSchema.optional(),
})

/** @throws InputError past `MAX_DOCUMENT_BYTES`, or for anything but a JSON object. */
export function documentBytes(document: unknown, subject: Subject): Uint8Array<ArrayBuffer> {
  const bytes = new TextEncoder().encode(canonicalJson(parse(object, document, subject.name)))
  if (bytes.length <= MAX_DOCUMENT_BYTES) return bytes
  throw new InputError(`the ${subject.name} is larger than ${MAX_DOCUMENT_BYTES} bytes`)
}

function readMessage(message: JsonObject): Message {
  const what = "commitment's message"
  const head = z.object({
    type: z.literal([POLICY.type, INTENT.type]),
    submitMode: z.enum(SUBMIT_MODES),
  })
  const { type, submitMode } = parse(head, message, what)
  const subject = type === POLICY.type ? POLICY : INTENT
  const { hashField, documentField } = subject
  const added = {
    'hash-only': {},
    'full-document': { [documentField]: object },
    encrypted: { encryptedDocument: encryptedSchema },
  }[submitMode]
  const whole = z.strictObject({
    ...head.shape,
    ...added,
    [hashField]: z.string().regex(/^[0-9a-f]{64}$/, 'expected 64 lower-case hex digits'),
    anchoredAt: z.iso.datetime(),
  })
  parse(whole, message, what)
  const document = message[documentField] as JsonObject | undefined
  if (document) documentBytes(document, subject)
  const encrypted = message.encryptedDocument as EncryptedDocument | undefined
  return { subject, hash: message[hashField] as string, submitMode, document, encrypted }
}

/** @throws InputError */
export function parseCommitment(input: unknown): { file: CommitmentFile; message: Message } {
  const file = parse(fileSchema, input, 'commitment')
  return { file, message: readMessage(file.message) }
}

/** What goes into the tree. It covers the whole message, so also the mode and the ciphertext. */
export function commitmentOf({ message }: CommitmentFile): Hex {
  return toHex(sha256(utf8ToBytes(`${COMMITMENT_FORMAT}:1:${canonicalJson(message)}`)))
}
