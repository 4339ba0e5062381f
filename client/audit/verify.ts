import { unixNow } from '../chain/clock.js'
import { isJsonObject, type JsonObject } from '../core/canonical.js'
import { InputError, quote } from '../core/errors.js'
import type { Questions } from '../core/facts.js'
import { CHECKPOINT_FORMAT } from './checkpoint.js'
import { commitmentKind } from './commitment/kind.js'
import { readJson } from './input.js'
import type { Kind, VerifyOptions } from './kind.js'
import { proofKind } from './proof/kind.js'
import type { Report } from './report.js'
import { statementKind } from './statement/kind.js'

const KINDS: readonly Kind[] = [statementKind, proofKind, commitmentKind]

/** A file's bytes in UTF-8 or UTF-16, its text, or its JSON already parsed. */
export type AuditFile = Uint8Array | string | object

/** @throws InputError */
export function objectOf(file: AuditFile): JsonObject {
  const json =
    typeof file === 'string' || file instanceof Uint8Array ? readJson(file, 'file') : file
  if (isJsonObject(json)) return json
  throw new InputError('invalid file: it is not a JSON object')
}

/** @throws InputError */
export function kindOf({ format }: JsonObject): Kind {
  const kind = KINDS.find((known) => known.format === format)
  if (kind) return kind
  if (format === CHECKPOINT_FORMAT) {
    throw new InputError('this is a checkpoint, which other files are verified against')
  }
  const found = typeof format === 'string' ? `the format ${quote(format)}` : 'no format'
  const known = KINDS.map((known) => known.format).join(', ')
  throw new InputError(`the file has ${found}, and the verifier knows ${known}`)
}

/**
 * Checks a statement, an action proof or an anchored commitment, with no network.
 *
 * @throws InputError if the file is malformed. A well-formed file that is false gives a report.
 * @example
 * const { verdict, checks } = await verify(bytes, { checkpoint: parseCheckpoint(mine) })
 */
export async function verify(file: AuditFile, options: VerifyOptions = {}): Promise<Report> {
  const json = objectOf(file)
  const { now = unixNow() } = options
  if (!Number.isFinite(now)) throw new InputError('`now` is a number of Unix seconds')
  return kindOf(json).verify(json, { ...options, now })
}

/** What a checkpoint must answer for this file. See `takeCheckpoint`. @throws InputError */
export function questionsOf(file: AuditFile): Questions[] {
  const json = objectOf(file)
  return kindOf(json).questions(json)
}
