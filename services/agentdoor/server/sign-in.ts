import { createPublicKey, randomBytes, verify } from 'node:crypto'
import { unixNow } from '../../../client/chain/clock.js'
import { formatTime } from '../../../client/core/time.js'
import { hashSecret } from '../../http/secrets.js'
import { challengeMessage } from '../protocol.js'
import { Counters, chargeTo } from './counters.js'
import { termsOf } from './discovery.js'
import type { Applicant, Limit, Settings } from './options.js'
import { inactive, Refusal } from './refusal.js'
import { readAuth, readRegistration, readVerification } from './requests.js'
import type { Store } from './store.js'
import type { Tokens } from './tokens.js'

const CHALLENGE_SECONDS = 300
/** How far a signed time may lie from the server's, either way. */
const SKEW_SECONDS = 300
const TOKEN_LIMIT: Limit = { most: 600n, seconds: 60, text: '600/1m' }

/** Of `A-Za-z0-9_-`, with six random bits each. */
function randomText(length: number): string {
  return randomBytes(length).toString('base64url').slice(0, length)
}

function demandSigned(message: string, by: Applicant, signature: Buffer, status: number): void {
  const x = Buffer.from(by.publicKey, 'base64').toString('base64url')
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } })
  if (!verify(null, Buffer.from(message), key, signature)) {
    throw new Refusal(
      status,
      'invalid_signature',
      "the signature is not the key's, of this message",
    )
  }
}

function noChallenge(): Refusal {
  return new Refusal(404, 'not_found', 'no challenge is open for this id')
}

/** Registration, challenge and response, and tokens. Each method gives its reply's body. */
export class SignIn {
  constructor(
    private readonly settings: Settings,
    private readonly store: Store,
    private readonly tokens: Tokens,
  ) {}

  /** @param client Whose allowance of registrations this counts against. */
  async register(body: unknown, client: string): Promise<object> {
    const { settings, store } = this
    const { applicant, recover, python } = readRegistration(body)
    const offered = settings.scopes.map(({ id }) => id)
    if (applicant.scopes.some((scope) => !offered.includes(scope))) {
      const fields = { available_scopes: offered }
      throw new Refusal(400, 'invalid_scopes', 'a requested scope is not offered', { fields })
    }
    await new Counters(store, client).take([
      chargeTo(settings.registrationLimit, 'the limit on registrations'),
    ])
    const known = recover ? undefined : await store.find('public_key', applicant.publicKey)
    if (known) {
      const message = 'the key has an account: send "recover": true to get a new API key for it'
      throw new Refusal(409, 'already_registered', message, {
        fields: { agent_id: known.account.id },
      })
    }

    // A recovery has an id of its own too, so that a stranger's request displaces nobody's.
    const [id, nonce, time] = [`ag_${randomText(21)}`, randomText(32), unixNow()]
    const message = challengeMessage(id, time, nonce)
    const expiresAt = time + CHALLENGE_SECONDS
    // Python's client sends an empty list when its caller names no scopes.
    const scopes = applicant.scopes.length > 0 ? applicant.scopes : offered
    await store.addChallenge({ id, message, applicant: { ...applicant, scopes }, expiresAt })
    return python
      ? { registration_id: id, challenge: message }
      : { agent_id: id, challenge: { nonce, message, expires_at: formatTime(expiresAt) } }
  }

  async verify(body: unknown): Promise<object> {
    const { settings, store } = this
    const { id, signature } = readVerification(body)
    const challenge = await store.challenge(id)
    if (!challenge) throw noChallenge()
    if (unixNow() >= challenge.expiresAt) {
      await store.dropChallenge(id)
      throw new Refusal(410, 'challenge_expired', 'the challenge has expired: register again')
    }
    demandSigned(challenge.message, challenge.applicant, signature, 400)

    const apiKey = `agk_${settings.mode}_${randomText(32)}`
    const applicant = await this.#admit(challenge.applicant)
    const standing = await store.enrol(id, applicant, hashSecret(apiKey))
    if (!standing) throw noChallenge()
    const { token, expiresAt } = await this.tokens.issue(standing)
    return {
      agent_id: standing.account.id,
      api_key: apiKey,
      scopes_granted: applicant.scopes,
      token,
      token_expires_at: formatTime(expiresAt),
      ...termsOf(settings),
    }
  }

  async auth(body: unknown): Promise<object> {
    const { store } = this
    const { id, message, time, signature, apiKey } = readAuth(body)
    const stale = (cause: string): Refusal => new Refusal(400, 'timestamp_invalid', cause)
    if (Math.abs(time - unixNow()) > SKEW_SECONDS) {
      throw stale(`the timestamp is over ${SKEW_SECONDS} s from ${formatTime(unixNow())}`)
    }
    const standing = await store.find('id', id)
    if (!standing) throw new Refusal(404, 'agent_not_found', 'no agent has this id')
    demandSigned(message, standing.account, signature, 401)
    if (standing.account.suspended) throw inactive()

    const charges = [chargeTo(TOKEN_LIMIT, 'the limit on tokens')]
    // Python's client signs whole seconds, and so repeats itself. But its request holds the API
    // key, and whoever could replay it has no need to.
    if (apiKey === undefined) {
      const refusal = (): Refusal => stale('this timestamp has been used: sign a new one')
      charges.push({ name: message, amount: 1n, most: 1n, expiresAt: time + SKEW_SECONDS, refusal })
    } else if ((await store.find('key_hash', hashSecret(apiKey)))?.account.id !== id) {
      throw new Refusal(401, 'invalid_api_key', "the API key is not this agent's")
    }
    await new Counters(store, id).take(charges, { durable: true })
    const { token, expiresAt } = await this.tokens.issue(standing)
    return { token, expires_at: formatTime(expiresAt), expires_in: this.settings.tokenSeconds }
  }

  /** A key that has an account asks for what it holds as well, which its other processes may use. */
  async #admit(applicant: Applicant): Promise<Applicant> {
    const { scopes: offered, admit } = this.settings
    const earlier = (await this.store.find('public_key', applicant.publicKey))?.account
    if (earlier?.suspended) throw inactive()
    const wanted = [...applicant.scopes, ...(earlier?.scopes ?? [])]
    const asked = offered.map(({ id }) => id).filter((id) => wanted.includes(id))
    const allowed = admit ? await admit({ ...applicant, scopes: asked }) : asked
    const scopes = asked.filter((id) => allowed.includes(id))
    if (scopes.length === 0)
      throw new Refusal(403, 'not_admitted', 'no scope is open to this agent')
    return { ...applicant, scopes }
  }
}
