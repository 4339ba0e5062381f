// JWTs, and SD-JWTs as RFC 9901 has them.

import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js'
import { utf8ToBytes } from '@noble/hashes/utils.js'
import { base64urlnopad } from '@scure/base'
import { type CryptoKey, compactVerify } from 'jose'
import { z } from 'zod'
import { isJsonObject, type Json, type JsonObject, MAX_DEPTH } from '../../../core/canonical.js'
import { InputError, quote } from '../../../core/errors.js'
import { parseStrictJson } from '../../../core/strict-json.js'
import { parse } from '../../../core/wire.js'
import { demand, type Finding, unchecked } from '../../findings.js'
import type { VerifyOptions } from '../../kind.js'
import { checkSigned, importKey } from './keys.js'

const ALGORITHM = /^(?:[ERP]S(?:256|384|512)|EdDSA|Ed25519)$/

const HASHES = { 'sha-256': sha256, 'sha-384': sha384, 'sha-512': sha512 }

const headerSchema = z.object({
  alg: z.string(),
  kid: z.string().optional(),
  typ: z.string().optional(),
})
const hashSchema = z.object({
  _sd_alg: z.enum(['sha-256', 'sha-384', 'sha-512']).default('sha-256'),
})

export interface Jwt {
  /** For messages. */
  readonly what: string
  readonly compact: string
  readonly header: z.output<typeof headerSchema>
  readonly claims: JsonObject
}

export interface SdJwt extends Jwt {
  /** With its disclosures, up to and including the last `~`. */
  readonly presented: string
  /**
   * Where a digest has no disclosure, and so hides something or is a decoy. Paths leave out indexes:
   * `/a/_sd` is a member of the object `a` or of one in the array `a`, and `/a/...` an element.
   */
  readonly withheld: ReadonlySet<string>
  /** By the token's own hash function, in base64url. */
  digest(text: string): string
}

function decode(segment: string, what: string): Json {
  let text: string
  try {
    text = new TextDecoder('utf-8', { fatal: true }).decode(base64urlnopad.decode(segment))
  } catch {
    throw new InputError(`${what} is not in base64url`)
  }
  return parseStrictJson(text, `JSON in ${what}`)
}

export function parseJwt(compact: string, what: string): Jwt {
  const [first = '', second = '', ...rest] = compact.split('.')
  demand(rest.length === 1, `${what} is not a JWT`)
  const header = parse(headerSchema, decode(first, what), `header of ${what}`)
  const claims = decode(second, what)
  demand(isJsonObject(claims), `${what} has no claims`)
  demand(!/^(?:none|HS\d+)$/i.test(header.alg), `${what} is not signed with a private key`)
  return { what, compact, header, claims }
}

/** The claims with each disclosure in the place of its digest. Every one is used, and once. */
function reveal(
  { claims, what }: Jwt,
  unused: Map<string, Json>,
): Pick<SdJwt, 'claims' | 'withheld'> {
  const [seen, withheld] = [new Set<string>(), new Set<string>()]
  const take = (digest: unknown, length: number, path: string): readonly Json[] | undefined => {
    demand(typeof digest === 'string' && !seen.has(digest), `${what} has a bad or repeated digest`)
    seen.add(digest)
    const disclosure = unused.get(digest)
    if (!unused.delete(digest)) {
      withheld.add(path)
      return undefined
    }
    demand(
      Array.isArray(disclosure) && disclosure.length === length,
      `${what} has a bad disclosure`,
    )
    return disclosure
  }
  const visit = (value: Json | undefined, depth: number, path: string): Json => {
    demand(depth <= MAX_DEPTH, `${what} nests deeper than ${MAX_DEPTH} levels`)
    if (Array.isArray(value)) {
      return value.flatMap((item: Json) => {
        const hidden = isJsonObject(item) && Object.keys(item).join() === '...'
        const shown = hidden ? (take(item['...'], 2, `${path}/...`)?.slice(1) ?? []) : [item]
        return shown.map((element) => visit(element, depth + 1, path))
      })
    }
    if (!isJsonObject(value)) return value ?? null
    const { _sd: digests = [], ...plain } = value
    demand(Array.isArray(digests), `${what} has a bad list of digests`)
    const members = new Map(Object.entries(plain))
    for (const digest of digests) {
      const [, name, member] = take(digest, 3, `${path}/_sd`) ?? []
      if (name === undefined) continue
      demand(
        typeof name === 'string' && name !== '_sd' && name !== '...' && !members.has(name),
        `${what} has a disclosure whose name is taken`,
      )
      members.set(name, member)
    }
    return Object.fromEntries(
      [...members].map(([name, item]) => [name, visit(item, depth + 1, `${path}/${name}`)]),
    )
  }
  const revealed = visit(claims, 0, '') as JsonObject
  demand(unused.size === 0, `${what} has a disclosure that its signer did not sign`)
  return { claims: revealed, withheld }
}

export function parseSdJwt(presented: string, what: string): SdJwt {
  const [compact = '', ...disclosures] = presented.split('~')
  demand(disclosures.pop() === '', `${what} is not an SD-JWT, which ends in ~`)
  const jwt = parseJwt(compact, what)
  const hash = HASHES[parse(hashSchema, jwt.claims, what)._sd_alg]
  const digest = (text: string): string => base64urlnopad.encode(hash(utf8ToBytes(text)))
  const byDigest = new Map(disclosures.map((text) => [digest(text), decode(text, what)]))
  demand(byDigest.size === disclosures.length, `${what} repeats a disclosure`)
  return { ...jwt, ...reveal(jwt, byDigest), presented, digest }
}

function isSignedWith({ compact, header }: Jwt, key: CryptoKey): Promise<boolean> {
  return compactVerify(compact, key, { algorithms: [header.alg] }).then(
    () => true,
    () => false,
  )
}

function unknownAlgorithm({ what, header }: Jwt): Finding | undefined {
  if (ALGORITHM.test(header.alg)) return undefined
  return unchecked(`${what} is signed by ${quote(header.alg)}, which this verifier lacks`)
}

/** The name under which the auditor gives a token's key. */
export function keyNameOf({ header, claims }: Jwt): string {
  return header.kid ?? (typeof claims.iss === 'string' ? claims.iss : 'ap2')
}

export async function checkJwt(jwt: Jwt, options: VerifyOptions): Promise<Finding> {
  const signer = { name: keyNameOf(jwt), algorithm: jwt.header.alg }
  return (
    unknownAlgorithm(jwt) ?? checkSigned(jwt.what, signer, options, (key) => isSignedWith(jwt, key))
  )
}

const holderSchema = z.object({ cnf: z.object({ jwk: z.looseObject({}) }) })

/**
 * Demands that a token is signed by the key that earlier claims name in `cnf` (RFC 7800).
 *
 * @returns Why that cannot be told, if it cannot.
 */
export async function demandHolder(jwt: Jwt, earlier: JsonObject): Promise<Finding | undefined> {
  const { cnf } = parse(holderSchema, earlier, `delegation to the signer of ${jwt.what}`)
  const unknown = unknownAlgorithm(jwt)
  if (unknown) return unknown
  const key = await importKey(JSON.stringify(cnf.jwk), jwt.header.alg)
  demand(key && (await isSignedWith(jwt, key)), `${jwt.what} is not signed by the delegated key`)
  return undefined
}
