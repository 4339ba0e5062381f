import { createHmac, hkdfSync } from 'node:crypto'
import { unixNow } from '../../../client/chain/clock.js'
import { InputError } from '../../../client/core/errors.js'
import { DAY, formatTime, WEEK, windowStart } from '../../../client/core/time.js'
import { signTrustBundle } from '../../../client/mpcp/create.js'
import { publicJwk } from '../../../client/mpcp/keys.js'
import type { Jwk, TrustBundle } from '../../../client/mpcp/schemas.js'

interface Key {
  readonly issuer: string
  readonly keyId: string
  readonly privateKey: Jwk
  readonly publicKey: Jwk
}

function derive(secret: Uint8Array, use: string): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, '', `grantgate/gateway:1:${use}`, 32))
}

function keyOf(secret: Uint8Array, issuer: string, use: string): Key {
  const privateKey = { kty: 'OKP', crv: 'Ed25519', d: derive(secret, use).toString('base64url') }
  const jwk = publicJwk(privateKey, '')
  const keyId = `${use}-${jwk.x?.slice(0, 8)}`
  return { issuer, keyId, privateKey, publicKey: { ...jwk, kid: keyId } }
}

/** One key for each use, all from one secret, so that every instance has the same. */
export class Keys {
  readonly root: Key
  readonly grant: Key
  readonly sba: Key
  readonly receipt: Key
  readonly #continuation: Buffer
  #bundle?: TrustBundle

  constructor(secret: Uint8Array, issuer: string) {
    if (secret.length !== 32) throw new InputError('the signing key must have 32 bytes')
    this.root = keyOf(secret, issuer, 'root')
    this.grant = keyOf(secret, issuer, 'grant')
    this.sba = keyOf(secret, issuer, 'sba')
    this.receipt = keyOf(secret, issuer, 'receipt')
    this.#continuation = derive(secret, 'continuation')
  }

  /** A budget only rises, so a raise ends the token that it was made with. */
  continueToken({ id, budget }: { id: string; budget: string }): string {
    const mac = createHmac('sha256', this.#continuation).update(`${id} ${budget}`)
    return `ggc_${mac.digest('base64url')}`
  }

  /** Signed anew each day, for a week. */
  bundle(): TrustBundle {
    const today = windowStart(DAY, unixNow())
    if (this.#bundle?.issuedAt === formatTime(today)) return this.#bundle
    const { issuer, keyId, privateKey } = this.root
    const keys = [this.grant.publicKey, this.sba.publicKey]
    this.#bundle = signTrustBundle(
      {
        version: '1.0',
        bundleId: issuer,
        bundleIssuer: issuer,
        bundleKeyId: keyId,
        category: 'gateway',
        approvedIssuers: [issuer],
        issuers: [{ issuer, keys, roles: ['grant', 'sba'] }],
        issuedAt: formatTime(today),
        expiresAt: formatTime(today + WEEK),
      },
      privateKey,
    )
    return this.#bundle
  }
}
