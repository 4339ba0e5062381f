import { type DocumentKey, encrypt } from '../audit/commitment/cipher.js'
import {
  COMMITMENT_FORMAT,
  type CommitmentFile,
  documentBytes,
  INTENT,
  POLICY,
  parseCommitment,
  type Subject,
  type SubmitMode,
} from '../audit/commitment/format.js'
import { unixNow } from '../chain/clock.js'
import { checkTime } from '../chain/registry.js'
import { canonicalJson, type JsonObject } from '../core/canonical.js'
import { InputError } from '../core/errors.js'
import { formatTime } from '../core/time.js'

export interface CommitOptions {
  /** What the file shows of the document. `hash-only` by default. The chain sees only a root. */
  readonly submitMode?: SubmitMode
  /** For `encrypted`, and no other mode. */
  readonly key?: DocumentKey
  /** Unix seconds, for the message's `anchoredAt`. The present by default. */
  readonly now?: number
}

async function commit(
  subject: Subject,
  given: object,
  { submitMode = 'hash-only', key, now = unixNow() }: CommitOptions,
): Promise<CommitmentFile> {
  if ((submitMode === 'encrypted') !== (key !== undefined)) {
    throw new InputError('the encrypted mode needs a key, and no other mode takes one')
  }
  const bytes = documentBytes(given, subject)
  // A copy, so that the caller's later changes do not reach the file.
  const document: JsonObject = JSON.parse(new TextDecoder().decode(bytes))
  const message = {
    type: subject.type,
    [subject.hashField]: subject.hash(document),
    submitMode,
    anchoredAt: formatTime(checkTime(now)),
    ...(submitMode === 'full-document' && { [subject.documentField]: document }),
    ...(key !== undefined && { encryptedDocument: await encrypt(bytes, key) }),
  }
  const { file } = parseCommitment({ format: COMMITMENT_FORMAT, version: 1, message })
  // A document that nests almost too deep by itself does so inside the file.
  canonicalJson(file)
  return file
}

/**
 * A policy document's commitment, not yet anchored. Store the file before you queue it: its time
 * and IV cannot be made again.
 *
 * @example
 * const file = await commitPolicy(document, { submitMode: 'encrypted', key })
 * const anchored = { ...file, inclusion: await queue.anchor(commitmentOf(file)) }
 */
export function commitPolicy(
  document: object,
  options: CommitOptions = {},
): Promise<CommitmentFile> {
  return commit(POLICY, document, options)
}

/** As `commitPolicy`, for a settlement intent. */
export function commitIntent(intent: object, options: CommitOptions = {}): Promise<CommitmentFile> {
  return commit(INTENT, intent, options)
}
