// Bearer secrets. A service shows one once and keeps only its hash, by which it looks it up.

import { createHash, randomBytes } from 'node:crypto'
import { HttpError } from '../../facilitators/http/errors.js'

/** @param prefix Says what a secret is for, to people and to scanners of leaked secrets. */
export function newSecret(prefix: string): string {
  return `${prefix}_${randomBytes(32).toString('base64url')}`
}

/** A secret has 256 random bits, so it needs no salt or slow hash. */
export function hashSecret(secret: string): string {
  return createHash('sha256').update(secret).digest('hex')
}

/** The token of an `Authorization` header, if its scheme is `Bearer`. */
export function bearerOf(authorization: string | undefined): string | undefined {
  return /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1]
}

export function unauthorized(message: string): HttpError {
  return new HttpError(401, 'unauthorized', message, { 'www-authenticate': 'Bearer' })
}
