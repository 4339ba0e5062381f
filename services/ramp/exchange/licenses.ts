// Who is asking. Only hosts that the operator has named are ever contacted for a key.

import type { KeyObject } from 'node:crypto'
import { z } from 'zod'
import { unixNow } from '../../../client/chain/clock.js'
import { InputError, quote } from '../../../client/core/errors.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { KEY_LICENSE, publicKeyOf } from '../protocol/keys.js'
import { Published } from '../protocol/published.js'
import { faultOfRequest, type SignedRequest } from '../protocol/signatures.js'
import { label, secondsOf } from '../protocol/wire.js'
import type { License, Settings } from './options.js'

const KEEP_MS = 5 * 60_000
const TIMEOUT_MS = 5_000

/** RAMP's documentation gives one key, and its schema a JWKS. */
const agentKeys = z.union([
  z.object({ public_key: label }).transform(({ public_key }) => [public_key]),
  z
    .object({ keys: z.array(z.object({ crv: label.optional(), x: label.optional() })).max(8) })
    .transform(({ keys }) =>
      keys.flatMap(({ crv, x }) =>
        crv === 'Ed25519' && x ? [Buffer.from(x, 'base64url').toString('base64')] : [],
      ),
    ),
])

export function getFromPeer(url: string): Promise<Response> {
  return fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) })
}

export function hasExpired({ expiresAt }: License): boolean {
  return expiresAt !== undefined && secondsOf(expiresAt) <= unixNow()
}

function unauthenticated(message: string): HttpError {
  return new HttpError(401, 'unauthenticated', message)
}

export class Licenses {
  readonly #listed = new Map<string, License>()
  readonly #published = new Published(agentKeys, KEEP_MS, getFromPeer)
  readonly #open: boolean

  constructor({ licenses, open }: Settings) {
    this.#open = open
    for (const license of licenses) {
      if (this.#listed.has(license.id))
        throw new InputError(`the licence ${quote(license.id)} is listed twice`)
      if (license.publicKey) publicKeyOf(license.publicKey)
      this.#listed.set(license.id, license)
    }
  }

  /** The licence, expired or not, if its key signed the request. @throws HttpError */
  async authenticate(id: string, request: SignedRequest): Promise<License> {
    const license = this.#find(id)
    if (!license) throw unauthenticated('this exchange knows no such licence')
    const faults = (await this.#keysOf(license)).map((key) => faultOfRequest(request, key))
    if (faults.includes(undefined)) return license
    throw unauthenticated(faults[0] ?? 'the licence has no Ed25519 key')
  }

  #find(id: string): License | undefined {
    const listed = this.#listed.get(id)
    if (listed || !this.#open || !id.startsWith(KEY_LICENSE)) return listed
    return { id, publicKey: id.slice(KEY_LICENSE.length), scopes: [], subscriptions: {} }
  }

  async #keysOf({ publicKey = '', origin }: License): Promise<KeyObject[]> {
    if (!origin) return [publicKeyOf(publicKey)]
    try {
      return (await this.#published.read(new URL('/.well-known/ramp-agent.json', origin).href)).map(
        publicKeyOf,
      )
    } catch {
      throw new HttpError(503, 'unavailable', "the licence's ramp-agent.json could not be read")
    }
  }
}
