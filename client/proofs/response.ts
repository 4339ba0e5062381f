import { createHash } from 'node:crypto'
import type { Digest } from '../audit/proof/format.js'
import { toHex } from '../core/bytes.js'
import { canonicalJson, type Json } from '../core/canonical.js'

/** Bytes count as they are, a text as UTF-8, and any other JSON in its canonical form. */
export type Output = Uint8Array | Json

export function bytesOf(output: Output): Uint8Array {
  if (output instanceof Uint8Array) return output
  return Buffer.from(typeof output === 'string' ? output : canonicalJson(output))
}

/** Hashes a response as it comes. */
export class Digester {
  readonly #hash = createHash('sha256')
  #size = 0

  add(chunk: Uint8Array): this {
    this.#hash.update(chunk)
    this.#size += chunk.length
    return this
  }

  digest(): Digest {
    return { sha256: toHex(this.#hash.copy().digest()), size: this.#size }
  }
}

export function digestResponse(output: Output): Digest {
  return new Digester().add(bytesOf(output)).digest()
}
