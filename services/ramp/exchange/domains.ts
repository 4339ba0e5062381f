// A provider proves that it controls its domain, and may then give the secret for its URLs.

import { unixNow } from '../../../client/chain/clock.js'
import { DAY, formatTime, MINUTE } from '../../../client/core/time.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { hashSecret, newSecret } from '../../http/secrets.js'
import { readDocument } from '../protocol/body.js'
import { CHALLENGE_PATH } from '../protocol/documents.js'
import type { ConfirmRequest } from '../protocol/messages.js'
import { MIN_SECRET_LENGTH, sha256Hex } from '../protocol/signed-url.js'
import type { Provider } from './catalogue.js'
import type { Desk } from './desk.js'
import { getFromPeer } from './licenses.js'
import { seal, unseal } from './sealed.js'

const CHALLENGE_SECONDS = 10 * MINUTE
const VERIFIED_SECONDS = 365 * DAY
const MAX_ANSWER_BYTES = 1_024

/** Anyone may ask, so the catalogue alone decides which hosts the exchange will contact. */
export function providerOf({ catalogue }: Desk, domain: string): Provider {
  const provider = catalogue.providers.get(domain)
  if (!provider) throw new HttpError(404, 'not_found', 'the catalogue has no such provider')
  return provider
}

/** What signs a provider's URLs, and until when it may be sold under. */
export async function secretOf(
  { store, catalogue, key, log }: Desk,
  domain: string,
): Promise<{ secret: string; isCurrent: boolean } | undefined> {
  const configured = catalogue.providers.get(domain)?.secret
  if (configured) return { secret: configured, isCurrent: true }
  const row = await store.query
    .selectFrom('ramp_domains')
    .selectAll()
    .where('domain', '=', domain)
    .executeTakeFirst()
  if (!row?.secret) return undefined
  const secret = await unseal(row.secret, key.secret, domain)
  if (secret) return { secret, isCurrent: row.valid_until > unixNow() }
  log.error({ domain }, 'secret_unreadable')
  return undefined
}

export async function requestVerification(desk: Desk, domain: string): Promise<object> {
  const { origin } = providerOf(desk, domain)
  const token = newSecret('ramp')
  const expires_at = unixNow() + CHALLENGE_SECONDS
  await desk.store.exclusive('ramp:domains', async (db) => {
    await db.deleteFrom('ramp_challenges').where('expires_at', '<=', unixNow()).execute()
    await db
      .insertInto('ramp_challenges')
      .values({ token_hash: hashSecret(token), domain, expires_at })
      .execute()
  })
  return {
    token,
    expires_at: formatTime(expires_at),
    verification_url: origin + CHALLENGE_PATH + token,
  }
}

function faultOfKey(
  { signing_key, cdn_type }: ConfirmRequest,
  provider: Provider,
): string | undefined {
  if (signing_key === undefined) return undefined
  if (provider.secret) return "this provider's secret is set by the exchange's operator"
  if (/cloudfront/i.test(cdn_type ?? '') || signing_key.includes('-----BEGIN')) {
    return 'this exchange signs URLs only with an HMAC secret'
  }
  if (signing_key.length >= MIN_SECRET_LENGTH) return undefined
  return `a signing_key has at least ${MIN_SECRET_LENGTH} characters`
}

export async function confirmVerification(desk: Desk, request: ConfirmRequest): Promise<object> {
  const { domain, token, signing_key: secret } = request
  const provider = providerOf(desk, domain)
  const failed = (failure_reason: string): object => ({ verified: false, failure_reason })
  const fault = faultOfKey(request, provider)
  if (fault) return failed(fault)

  const unknown = failed('the token is unknown, used or expired')
  const tokenHash = hashSecret(token)
  const challenge = await desk.store.query
    .selectFrom('ramp_challenges')
    .selectAll()
    .where('token_hash', '=', tokenHash)
    .executeTakeFirst()
  if (challenge?.domain !== domain || challenge.expires_at <= unixNow()) return unknown
  const served = await getFromPeer(provider.origin + CHALLENGE_PATH + token)
    .then((response) => readDocument(response, MAX_ANSWER_BYTES))
    .catch(() => '')
  if (served.trim() !== token) return failed('the verification URL does not answer with the token')

  const valid_until = unixNow() + VERIFIED_SECONDS
  const row = { secret: secret && (await seal(secret, desk.key.secret, domain)), valid_until }
  return desk.store.exclusive('ramp:domains', async (db) => {
    const used = await db
      .deleteFrom('ramp_challenges')
      .where('token_hash', '=', tokenHash)
      .executeTakeFirst()
    if (used.numDeletedRows === 0n) return unknown
    await db
      .insertInto('ramp_domains')
      .values({ domain, ...row })
      .onConflict((conflict) => conflict.column('domain').doUpdateSet(row))
      .execute()
    const key_id = secret && sha256Hex(`${domain}\n${secret}`).slice(0, 16)
    return { verified: true, key_id, valid_until: formatTime(valid_until) }
  })
}
