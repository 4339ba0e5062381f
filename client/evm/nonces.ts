import { randomHex } from '../core/bytes.js'

const WORD_SIZE = 256n

/**
 * Hands out a grant's nonces from one random word of its bitmap, then from another. Staying in a
 * word saves about 22,400 gas a payment, and choosing at random spares processes any coordination.
 */
export class Nonces {
  readonly #next = new Map<string, bigint>()

  take(grant: string): bigint {
    const nonce = this.#next.get(grant) ?? BigInt(randomHex(6)) * WORD_SIZE
    if ((nonce + 1n) % WORD_SIZE === 0n) this.#next.delete(grant)
    else this.#next.set(grant, nonce + 1n)
    return nonce
  }
}
