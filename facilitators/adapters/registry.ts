import { InputError, NotFoundError, quote } from '../../client/core/errors.js'
import { atxp } from './atxp.js'
import { dexter } from './dexter.js'
import { mcpay } from './mcpay.js'
import { paySh } from './pay-sh.js'
import type { FacilitatorAdapter } from './types.js'
import { x402 } from './x402.js'

/**
 * The adapters that a facilitator serves. It starts with those that ship, and `x402` as the default.
 *
 * @example new FacilitatorRegistry().register(acme).setDefault('acme')
 */
export class FacilitatorRegistry {
  readonly #adapters = new Map<string, FacilitatorAdapter>()
  #default: string = x402.protocol

  constructor() {
    for (const adapter of [x402, paySh, dexter, atxp, mcpay]) this.register(adapter)
  }

  get protocols(): string[] {
    return [...this.#adapters.keys()]
  }

  /** Replaces an adapter of the same protocol. */
  register(adapter: FacilitatorAdapter): this {
    if (!/^[a-z\d-]{1,32}$/.test(adapter.protocol)) {
      throw new InputError("an adapter's protocol is 1 to 32 of a-z, 0-9 and -")
    }
    this.#adapters.set(adapter.protocol, adapter)
    return this
  }

  setDefault(protocol: string): this {
    this.#default = this.select(protocol).protocol
    return this
  }

  /**
   * @param protocol The request's `X-Facilitator`.
   * @param subpath What follows `/verify/` or `/settle/`.
   * @throws InputError for an unknown protocol, NotFoundError for a subpath that is not served.
   */
  select(protocol?: string, subpath?: string): FacilitatorAdapter {
    const named = this.#adapters.get(protocol?.toLowerCase() ?? this.#default)
    if (!named) {
      const known = this.protocols.join(', ')
      throw new InputError(`${quote(protocol ?? '')} is no adapter: use one of ${known}`)
    }
    if (subpath === undefined) return named
    const candidates = protocol === undefined ? [named, ...this.#adapters.values()] : [named]
    const serving = candidates.find(({ subpaths }) => subpaths?.includes(subpath))
    if (!serving) throw new NotFoundError(`the protocol ${quote(subpath)} is not served`)
    return serving
  }
}
