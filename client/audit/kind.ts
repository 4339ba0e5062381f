import type { JsonObject } from '../core/canonical.js'
import type { Checkpoint, Questions } from '../core/facts.js'
import type { Report } from './report.js'

export interface VerifyOptions {
  /** The chain's facts, from the auditor's own node. Without it they stay unchecked. */
  readonly checkpoint?: Checkpoint
  /** Unix seconds. The present by default. */
  readonly now?: number
  /**
   * Keys that the auditor got from payment providers, by the name that a receipt gives its key:
   * a Circle key id, a JWT's `kid`, or `stripe`. Each is PEM, base64 SPKI, a JWK, or a webhook secret.
   * `issuer` and `owner` are addresses, believed in place of a grant's agent and owner.
   */
  readonly keys?: Readonly<Record<string, string>>
}

/** One kind of file that the verifier knows. Both methods throw `InputError` for a malformed file. */
export interface Kind {
  /** The file's `format`. */
  readonly format: string
  /** What a checkpoint must answer for the file to be checked in full. */
  questions(file: JsonObject): Questions[]
  verify(file: JsonObject, options: VerifyOptions & { readonly now: number }): Promise<Report>
}
