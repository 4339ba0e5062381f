import type { Chain } from '../../chain/chain.js'
import { Recent } from '../../chain/recent.js'
import { InputError, UnreachableError } from '../../core/errors.js'
import { chainStatus } from '../binding.js'
import type { HttpOptions } from '../http.js'
import { checkRevocation } from '../revocation.js'
import type { PolicyGrant } from '../schemas.js'

export interface RevocationOptions extends HttpOptions {
  /** Milliseconds for which "not revoked" is believed. 60,000 by default; 0 asks every time. */
  readonly revocationTtl?: number
}

/** A bound grant's place on a chain that can be asked. */
export interface Location {
  readonly chain: Chain
  readonly id: string
}

/** `unchecked` if there is neither an endpoint nor a chain to ask. */
export type Standing = 'live' | 'revoked' | 'unchecked'

/** Callers share one question. A revocation is kept, and a failure never is. */
export class Revocations {
  readonly #answers = new Recent<{ until: number; readonly standing: Promise<Standing> }>()
  readonly #ttl: number

  /** @param onRevoked Hears of each revocation once, when it is learned. */
  constructor(
    private readonly options: RevocationOptions,
    private readonly onRevoked?: (grant: PolicyGrant) => void,
  ) {
    this.#ttl = options.revocationTtl ?? 60_000
    if (!Number.isFinite(this.#ttl) || this.#ttl < 0) {
      throw new InputError('revocationTtl must be a number of milliseconds')
    }
  }

  /** @throws UnreachableError if either source is silent, and the other does not say revoked. */
  check(grant: PolicyGrant, location?: Location): Promise<Standing> {
    const key = JSON.stringify([grant.revocationEndpoint, grant.grantId, location?.id])
    const kept = this.#answers.get(key)
    if (kept && performance.now() < kept.until) return kept.standing
    const answer = { until: performance.now() + this.#ttl, standing: this.#ask(grant, location) }
    answer.standing.then(
      (standing) => {
        if (standing !== 'revoked' || this.#answers.get(key)?.until === Infinity) return
        this.#answers.set(key, { ...answer, until: Infinity })
        this.onRevoked?.(grant)
      },
      () => {
        answer.until = 0
      },
    )
    return this.#answers.set(key, answer).standing
  }

  async #ask(grant: PolicyGrant, location?: Location): Promise<Standing> {
    const { revocationEndpoint, grantId } = grant
    const answers = await Promise.all([
      ...(revocationEndpoint ? [checkRevocation(revocationEndpoint, grantId, this.options)] : []),
      ...(location ? [askChain(location)] : []),
    ])
    if (answers.some(({ revoked, error }) => revoked && !error)) return 'revoked'
    const error = answers.find(({ error }) => error)?.error
    if (error) throw new UnreachableError(`revocation could not be checked: ${error}`)
    return answers.length > 0 ? 'live' : 'unchecked'
  }
}

function askChain({ chain, id }: Location): Promise<{ revoked: boolean; error?: string }> {
  return chainStatus(chain, id).then(
    ({ state }) => ({ revoked: state === 'revoked' }),
    () => ({ revoked: true, error: `the node for ${chain.network} did not answer` }),
  )
}
