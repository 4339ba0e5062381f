import { isJsonObject, type JsonObject } from '../../core/canonical.js'
import { InputError } from '../../core/errors.js'
import { readJson } from '../input.js'
import { type DocumentKey, decrypt } from './cipher.js'
import { type Message, parseCommitment } from './format.js'

export type Opening =
  | { readonly status: 'passed'; readonly document: JsonObject }
  | { readonly status: 'failed' | 'unchecked'; readonly problem: string }

function parsePlain(plain: Uint8Array): JsonObject | undefined {
  try {
    const json = readJson(plain, 'document')
    return isJsonObject(json) ? json : undefined
  } catch (error) {
    if (error instanceof InputError) return undefined
    throw error
  }
}

/** A message's document, if it can be read and has the hash that the message names. */
export async function openMessage(message: Message, key?: DocumentKey): Promise<Opening> {
  const { subject, encrypted } = message
  const failed = (problem: string): Opening => ({ status: 'failed', problem })
  let { document } = message
  if (encrypted) {
    if (key === undefined) {
      const problem = `the ${subject.name} is encrypted, and the key named "document" opens it`
      return { status: 'unchecked', problem }
    }
    const plain = await decrypt(encrypted, key)
    if (!plain) return failed('the key does not open the document, or its ciphertext was changed')
    document = parsePlain(plain)
    if (!document) return failed('what was encrypted is not a JSON object')
  }
  if (!document) {
    return { status: 'unchecked', problem: `the file holds only the hash of the ${subject.name}` }
  }
  const hash = subject.hash(document)
  return hash === message.hash
    ? { status: 'passed', document }
    : failed(`the ${subject.name} has the hash ${hash}, not ${message.hash}`)
}

/**
 * The document in a commitment file, checked against its hash. Only `verify` checks the anchor.
 *
 * @throws InputError if the file holds none, or the key is missing or wrong.
 */
export async function openCommitment(file: object, key?: DocumentKey): Promise<JsonObject> {
  const opening = await openMessage(parseCommitment(file).message, key)
  if (opening.status === 'passed') return opening.document
  throw new InputError(opening.problem)
}
