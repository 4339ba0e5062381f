import { randomBytes, randomUUID, subtle, type webcrypto } from 'node:crypto'
import { errors, jwtVerify, SignJWT } from 'jose'
import { unixNow } from '../../../client/chain/clock.js'
import type { Settings } from './options.js'
import type { Standing } from './store.js'

const ISSUER = 'agentdoor'

/** Short-lived JWTs. One only names an account: what that may do is read at each call. */
export class Tokens {
  readonly #key: Promise<webcrypto.CryptoKey>

  constructor(private readonly settings: Settings) {
    const secret = settings.secret ? Buffer.from(settings.secret) : randomBytes(32)
    const algorithm = { name: 'HMAC', hash: 'SHA-256' }
    this.#key = subtle.importKey('raw', secret, algorithm, false, ['sign', 'verify'])
  }

  async issue({ account, epoch }: Standing): Promise<{ token: string; expiresAt: number }> {
    const { id, scopes, publicKey, metadata } = account
    const issuedAt = unixNow()
    const expiresAt = issuedAt + this.settings.tokenSeconds
    const token = await new SignJWT({
      agent_id: id,
      scopes,
      public_key: publicKey,
      metadata,
      epoch,
    })
      .setProtectedHeader({ alg: 'HS256' })
      .setSubject(id)
      .setIssuer(ISSUER)
      .setAudience(this.settings.name)
      .setJti(randomUUID())
      .setIssuedAt(issuedAt)
      .setExpirationTime(expiresAt)
      .sign(await this.#key)
    return { token, expiresAt }
  }

  /** @returns Nothing for a token that is not this door's, or has expired. */
  async read(token: string): Promise<{ id: string; epoch: number } | undefined> {
    try {
      const { payload } = await jwtVerify<{ sub: string; epoch: number }>(token, await this.#key, {
        algorithms: ['HS256'],
        issuer: ISSUER,
        audience: this.settings.name,
        requiredClaims: ['sub', 'exp', 'epoch'],
      })
      return { id: payload.sub, epoch: payload.epoch }
    } catch (error) {
      if (error instanceof errors.JOSEError) return undefined
      throw error
    }
  }
}
