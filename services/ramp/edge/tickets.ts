// Whether a signed URL lets its request through.

import { unixNow } from '../../../client/chain/clock.js'
import { InputError } from '../../../client/core/errors.js'
import {
  isSignedWith,
  LICENSE_HEADER,
  MIN_SECRET_LENGTH,
  sha256Hex,
  type Ticket,
  ticketOf,
} from '../protocol/signed-url.js'
import type { EdgeConfig } from './config.js'
import type { EdgeOptions, EdgeStore, Visit } from './types.js'

const MAX_REMEMBERED = 100_000

export type Fault = 'invalid_signature' | 'url_expired' | 'ttl_too_long' | 'agent_mismatch'

export function isSigned({ searchParams }: URL): boolean {
  return searchParams.has('sig') || searchParams.has('txn_id')
}

function secretsOf({ env }: Visit): string[] {
  const secrets = [
    env.HMAC_SECRET ?? '',
    ...(env.HMAC_SECRET_PREVIOUS ? [env.HMAC_SECRET_PREVIOUS] : []),
  ]
  if (secrets.every(({ length }) => length >= MIN_SECRET_LENGTH)) return secrets
  throw new InputError(
    `HMAC_SECRET is missing, or a secret is shorter than ${MIN_SECRET_LENGTH} characters`,
  )
}

/** @throws InputError if the edge has no means to check it. */
export async function checkTicket(
  visit: Visit,
  { signing }: EdgeConfig,
  verifiedByCdn: EdgeOptions['verifiedByCdn'],
): Promise<Ticket | Fault> {
  const { request, url } = visit
  const ticket = ticketOf(url)
  if (signing.mode === 'hmac') {
    const secrets = secretsOf(visit)
    if (!ticket || !secrets.some((secret) => isSignedWith(url, ticket, secret)))
      return 'invalid_signature'
  } else {
    // Taking the CDN's check for granted would let any made-up signature through where it is off.
    if (!verifiedByCdn) throw new InputError('cdn-native signing needs the verifiedByCdn option')
    if (!ticket || !(await verifiedByCdn(request))) return 'invalid_signature'
  }
  const left = ticket.expires - unixNow()
  if (left <= 0) return 'url_expired'
  if (left > signing.max_ttl_seconds) return 'ttl_too_long'
  const license = request.headers.get(LICENSE_HEADER)
  const isHolder = license !== null && sha256Hex(license) === ticket.agentId
  return signing.agent_binding_enabled && !isHolder ? 'agent_mismatch' : ticket
}

/** The transactions whose URLs have been used. */
export class Uses {
  /** Until when each is remembered, oldest first. */
  readonly #seen = new Map<string, number>()

  /** @returns Whether this is the first use. */
  async claim(id: string, seconds: number, store?: EdgeStore): Promise<boolean> {
    const now = unixNow()
    for (const [oldest, until] of this.#seen) {
      if (until > now && this.#seen.size < MAX_REMEMBERED) break
      this.#seen.delete(oldest)
    }
    if (this.#seen.has(id)) return false
    this.#seen.set(id, now + seconds)
    try {
      if (await store?.get(`ramp:used:${id}`)) return false
      await store?.put(`ramp:used:${id}`, '1', { expirationTtl: seconds })
      return true
    } catch (error) {
      this.#seen.delete(id)
      throw error
    }
  }
}
