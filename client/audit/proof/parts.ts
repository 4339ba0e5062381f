import type { Json } from '../../core/canonical.js'
import { grantFileSchema } from '../../core/grant-file.js'
import { parse } from '../../core/wire.js'
import { demand, type Finding, failure, unchecked, unproved } from '../findings.js'
import { intentSchema, receiptSchema } from './claims.js'
import { type ActionProof, digestSchema, hashPart, type Part } from './format.js'

/** A part's value, or else what to report in place of its check. */
export type Opened<Value> =
  | { readonly value: Value; readonly closed?: undefined }
  | { readonly value?: undefined; readonly closed: Finding }

/** Withholding one of these hides a signature or a chain fact, and so holds the verdict back. */
const EVIDENCE: readonly Part[] = ['intent', 'policy', 'receipt']

function open<Value>(proof: ActionProof, part: Part, read: (value: Json) => Value): Opened<Value> {
  const [hash, disclosure] = [proof.parts[part], proof.disclosed[part]]
  if (!disclosure) {
    if (!hash) return { closed: unproved(`the proof binds no ${part}`) }
    return { closed: (EVIDENCE.includes(part) ? unchecked : unproved)(`the ${part} is withheld`) }
  }
  try {
    demand(
      hashPart(part, disclosure) === hash,
      `the disclosed ${part} is not the one that was bound`,
    )
    return { value: read(disclosure.value) }
  } catch (error) {
    return { closed: failure(error) }
  }
}

export type Parts = ReturnType<typeof openParts>

/** Reads each part that is disclosed and matches its hash. */
export function openParts(proof: ActionProof) {
  return {
    intent: open(proof, 'intent', (value) => parse(intentSchema, value, 'intent')),
    policy: open(proof, 'policy', (value) => parse(grantFileSchema, value, 'policy')),
    call: open(proof, 'call', (value) => value),
    receipt: open(proof, 'receipt', (value) => parse(receiptSchema, value, 'receipt')),
    response: open(proof, 'response', (value) => parse(digestSchema, value, 'response')),
    memory: open(proof, 'memory', (value) => value),
  }
}
