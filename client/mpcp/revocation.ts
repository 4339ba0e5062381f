import { z } from 'zod'
import { GrantgateError } from '../core/errors.js'
import { parse } from '../core/wire.js'
import { getJson, type HttpOptions, secureUrl } from './http.js'

const MAX_ANSWER_BYTES = 4_096

const answerSchema = z.object({ revoked: z.boolean(), revokedAt: z.string().max(64).nullish() })

export interface Revocation {
  /** Also true when there is an `error`, so that a caller who reads only this fails closed. */
  readonly revoked: boolean
  readonly revokedAt?: string
  /** Why there was no usable answer. The grant may then still be in force. */
  readonly error?: string
}

/** Asks a grant's `revocationEndpoint`. Take that only from a grant whose signature passed. */
export async function checkRevocation(
  endpoint: string,
  grantId: string,
  options: HttpOptions = {},
): Promise<Revocation> {
  try {
    const url = secureUrl(endpoint, 'a revocation endpoint')
    url.searchParams.set('grantId', grantId)
    // Not every server reads `+` as a space.
    url.search = url.search.replaceAll('+', '%20')
    const answer = await getJson(url, MAX_ANSWER_BYTES, options)
    const { revoked, revokedAt } = parse(answerSchema, answer, `answer from ${url.host}`)
    return revokedAt ? { revoked, revokedAt } : { revoked }
  } catch (error) {
    if (!(error instanceof GrantgateError)) throw error
    return { revoked: true, error: error.message }
  }
}
