// Issuers' keys from their well-known URL or their DID.

import { z } from 'zod'
import { GrantgateError, InputError, NotFoundError, quote, RefusedError } from '../core/errors.js'
import { parse } from '../core/wire.js'
import { keyOfDid, readMultikey } from './did.js'
import { version } from './fields.js'
import { getJson, type HttpOptions, secureUrl } from './http.js'
import { readPublicKey } from './keys.js'
import { type Jwk, jwkSchema, keysSchema } from './schemas.js'

const MAX_KEY_SET_BYTES = 64 * 1024
const TTL_MS = 300_000
/** An unknown key id or a failure asks an issuer again at most this often. */
const RETRY_MS = 10_000
const HOST = /^[a-z\d]([a-z\d.-]*[a-z\d])?(:\d{1,5})?$/i
const SEGMENT = /^(?!(\.|%2e){1,2}$)[\w.%-]+$/i

const keySetSchema = z.object({ version: version.optional(), keys: keysSchema })
const methodSchema = z.object({
  id: z.string(),
  publicKeyJwk: jwkSchema.optional(),
  publicKeyMultibase: z.string().optional(),
})
const didDocumentSchema = z.object({
  id: z.string(),
  verificationMethod: z.array(methodSchema).max(256).default([]),
  assertionMethod: z
    .array(z.union([z.string(), methodSchema]))
    .max(256)
    .optional(),
})

export interface ResolverOptions extends HttpOptions {
  /** The only issuers that are asked: domains, HTTPS URLs, `did:web` or `did:key`. */
  readonly issuers: readonly string[]
  /** How long a key set is kept, and so how long a retired key can still pass. 5 minutes. */
  readonly ttlMs?: number
}

/** The URL under which an issuer publishes, with no slash at its end. @throws InputError */
function homeOf(issuer: string): string {
  if (/^https?:\/\//.test(issuer)) {
    const { origin, pathname } = secureUrl(issuer, 'an issuer')
    return origin + pathname.replace(/\/$/, '')
  }
  const [host = '', ...path] = issuer.startsWith('did:web:') ? issuer.split(':').slice(2) : [issuer]
  const authority = host.replace(/%3a/i, ':')
  if (HOST.test(authority) && path.every((segment) => SEGMENT.test(segment))) {
    return [`https://${authority}`, ...path].join('/')
  }
  throw new InputError(`${quote(issuer)} is not a domain, an HTTPS URL, a did:web or a did:key`)
}

/** The keys that may make assertions, each under its fragment and under its whole id. */
function keysOfDocument(did: string, input: unknown): Jwk[] {
  const { id, verificationMethod, assertionMethod } = parse(
    didDocumentSchema,
    input,
    'DID document',
  )
  if (id !== did) throw new InputError('invalid DID document: it is that of another DID')
  const whole = (name: string): string => (name.startsWith('#') ? did + name : name)
  const methods = (assertionMethod ?? verificationMethod).flatMap((method) =>
    typeof method === 'string'
      ? verificationMethod.filter((each) => whole(each.id) === whole(method))
      : [method],
  )
  return methods.flatMap(({ id, publicKeyJwk, publicKeyMultibase = '' }) => {
    const jwk = publicKeyJwk ?? readMultikey(publicKeyMultibase)
    return jwk ? [whole(id), id.slice(id.indexOf('#') + 1)].map((kid) => ({ ...jwk, kid })) : []
  })
}

async function fetchKeys(issuer: string, options: HttpOptions): Promise<Jwk[]> {
  const home = homeOf(issuer)
  const get = (path: string) =>
    getJson(secureUrl(home + path, 'an issuer'), MAX_KEY_SET_BYTES, options)
  try {
    return parse(keySetSchema, await get('/.well-known/mpcp-keys.json'), 'key set').keys
  } catch (error) {
    if (!(error instanceof NotFoundError && issuer.startsWith('did:web:'))) throw error
    const hasPath = issuer.split(':').length > 3
    return keysOfDocument(issuer, await get(hasPath ? '/did.json' : '/.well-known/did.json'))
  }
}

/** Fetches and keeps the keys of the issuers that it was given. No artifact can add to those. */
export class KeyResolver {
  readonly #sets = new Map<string, { readonly at: number; readonly keys: Promise<Jwk[]> }>()

  constructor(private readonly options: ResolverOptions) {}

  /** @internal */
  allows(issuer: string): boolean {
    return this.options.issuers.includes(issuer)
  }

  #keys(issuer: string, maxAgeMs: number): Promise<Jwk[]> {
    const kept = this.#sets.get(issuer)
    if (kept && Date.now() - kept.at < maxAgeMs) return kept.keys
    const keys = fetchKeys(issuer, this.options)
    this.#sets.set(issuer, { at: Date.now(), keys })
    return keys
  }

  async #find(issuer: string, keyId: string): Promise<Jwk | undefined> {
    const { ttlMs = TTL_MS } = this.options
    const named = (keys: Jwk[]): Jwk | undefined => keys.find(({ kid }) => kid === keyId)
    const keys = this.#keys(issuer, ttlMs)
    const found = await keys.then(named, () => undefined)
    return found ?? named(await this.#keys(issuer, RETRY_MS))
  }

  /**
   * @throws RefusedError `issuer_not_allowed`, `KEY_NOT_FOUND`, `KEY_REVOKED`,
   * `KEY_FORMAT_INVALID`, `KEY_SET_INVALID` or `KEY_SET_FETCH_FAILED`.
   */
  async resolve(issuer: string, keyId: string): Promise<Jwk> {
    const refusal = (reason: string, why: string): RefusedError =>
      new RefusedError(reason, `key ${quote(keyId)} of ${quote(issuer)}: ${why}`)
    if (!this.allows(issuer)) throw refusal('issuer_not_allowed', 'that issuer is not allowed')
    const jwk =
      keyOfDid(issuer) ??
      (await this.#find(issuer, keyId).catch((error: unknown) => {
        if (!(error instanceof GrantgateError)) throw error
        const invalid = error instanceof InputError
        throw refusal(invalid ? 'KEY_SET_INVALID' : 'KEY_SET_FETCH_FAILED', error.message)
      }))
    if (!jwk) throw refusal('KEY_NOT_FOUND', 'its key set does not have it')
    if (jwk.active === false) throw refusal('KEY_REVOKED', 'it is retired')
    if (!readPublicKey(jwk)) throw refusal('KEY_FORMAT_INVALID', 'it is not a usable public key')
    return { ...jwk, kid: keyId }
  }
}
