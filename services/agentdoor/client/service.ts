// The exchanges of signing in, each checked against its format.

import { randomInt } from 'node:crypto'
import { decodeJwt } from 'jose/jwt/decode'
import { z } from 'zod'
import { quote } from '../../../client/core/errors.js'
import { parse } from '../../../client/core/wire.js'
import { bearer, identifier } from '../encoding.js'
import { authMessage, challengeMessage, DISCOVERY_PATH, verificationPath } from '../protocol.js'
import type { Credentials } from './credentials.js'
import { AgentDoorError, type Reason } from './errors.js'
import type { ServiceKey } from './keys.js'
import { isLost, isOutage, Retries, readBody, within } from './transport.js'

const TIMEOUT_MS = 15_000
const MAX_ANSWER_BYTES = 256 * 1024
const REFUSALS: Readonly<Record<number, Reason>> = {
  409: 'ALREADY_REGISTERED',
  410: 'CHALLENGE_EXPIRED',
  429: 'RATE_LIMITED',
}

const path = z.string().regex(/^\/(?!\/)[^?#\\\s]*$/, 'expected a path')
const time = z.iso.datetime({ offset: true })

const discoverySchema = z.looseObject({
  agentdoor_version: z.string().regex(/^1(\.|$)/, 'this release speaks only version 1'),
  service_name: z.string().min(1),
  registration_endpoint: path,
  auth_endpoint: path,
  scopes_available: z.array(
    z.object({
      id: z.string().min(1),
      description: z.string(),
      price: z.string().optional(),
      rate_limit: z.string().optional(),
    }),
  ),
})
const challengeSchema = z
  .object({
    agent_id: identifier,
    challenge: z.object({ nonce: z.string().regex(/^[\w+/=-]{16,128}$/), message: z.string() }),
  })
  .refine(({ agent_id, challenge: { nonce, message } }) => {
    const issued = message.split(':')[3] ?? ''
    return /^\d{1,16}$/.test(issued) && message === challengeMessage(agent_id, issued, nonce)
  }, 'its message is no registration challenge, and was not signed')
const verifiedSchema = z.object({
  agent_id: identifier,
  api_key: bearer,
  scopes_granted: z.array(z.string()),
  token: bearer.optional(),
  token_expires_at: time.optional(),
  rate_limit: z.object({ requests: z.number(), window: z.string() }).optional(),
  x402: z
    .object({ payment_address: z.string(), network: z.string(), currency: z.string() })
    .transform(({ payment_address, ...rest }) => ({ paymentAddress: payment_address, ...rest }))
    .optional(),
})
const tokenSchema = z.object({ token: bearer, expires_at: time })
const refusalSchema = z.object({ error: z.string(), message: z.string() }).partial().catch({})

export type Discovery = z.output<typeof discoverySchema>

export interface Link {
  readonly baseUrl: string
  readonly fetch: typeof fetch
  readonly retries: number
}

export interface Application {
  readonly scopes: readonly string[]
  readonly metadata?: Readonly<Record<string, string>>
  readonly wallet?: string
}

interface Answer {
  readonly url: URL
  readonly response: Response
  /** Missing if the body is not JSON. */
  readonly json: unknown
}

export function jsonIn(body: Buffer): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(body))
  } catch {
    return undefined
  }
}

/** None if the token does not say. */
function scopesIn(token: string): string[] {
  try {
    return z.array(z.string()).parse(decodeJwt(token).scopes)
  } catch {
    return []
  }
}

/** @param body Made anew for each try, since a service takes a signature only once. */
async function ask(link: Link, endpoint: string, body?: () => object): Promise<Answer> {
  const url = new URL(link.baseUrl + endpoint)
  const retries = new Retries(link.retries)
  for (;;) {
    try {
      const answer = await within(url, TIMEOUT_MS, undefined, async (signal) => {
        const post = body && {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify(body()),
        }
        const response = await link.fetch(url, { ...post, redirect: 'manual', signal })
        return { url, response, json: jsonIn(await readBody(response, MAX_ANSWER_BYTES)) }
      })
      const { status, headers } = answer.response
      if (!((status === 429 || isOutage(status)) && (await retries.next(headers)))) return answer
    } catch (error) {
      if (!(isLost(error) && (await retries.next()))) throw error
    }
  }
}

function read<Value>(schema: z.ZodType<Value>, reason: Reason, answer: Answer): Value {
  const { url, response, json } = answer
  const { ok, status } = response
  if (!ok) {
    const { error, message } = refusalSchema.parse(json)
    const words = [error, message].flatMap((text) => (text ? [`, ${quote(text)}`] : [])).join('')
    const refusal = { status, error }
    throw new AgentDoorError(REFUSALS[status] ?? 'HTTP_ERROR', `${url}: ${status}${words}`, refusal)
  }
  if (json === undefined) throw new AgentDoorError('INVALID_JSON', `${url} did not answer in JSON`)
  try {
    return parse(schema, json, `answer from ${url}`)
  } catch (error) {
    throw new AgentDoorError(reason, (error as Error).message)
  }
}

export async function discover(link: Link): Promise<Discovery> {
  return read(discoverySchema, 'INVALID_DISCOVERY', await ask(link, DISCOVERY_PATH))
}

/** One service, and the key that it knows this agent by. */
export class Service {
  constructor(
    readonly link: Link,
    readonly discovery: Discovery,
    readonly key: ServiceKey,
  ) {}

  /** Registers, or gets back the account that the key has already. */
  async register({ scopes, metadata, wallet }: Application): Promise<Credentials> {
    const { link, key } = this
    const endpoint = this.discovery.registration_endpoint
    const own = { publicKey: key.publicKey, scopesRequested: [...scopes] }
    const answer = await ask(link, endpoint, () => ({
      public_key: key.publicKey,
      scopes_requested: scopes,
      x402_wallet: wallet,
      metadata,
      recover: true,
    }))
    // A service that does not know `recover` names the account, and the key alone gets its tokens.
    const known = z.object({ agent_id: identifier }).safeParse(answer.json).data?.agent_id
    if (answer.response.status === 409 && known) {
      const signedIn = await this.token(known)
      return { ...own, ...signedIn, agentId: known, scopesGranted: scopesIn(signedIn.token) }
    }

    const { agent_id, challenge } = read(challengeSchema, 'INVALID_REGISTER_RESPONSE', answer)
    const proof = { agent_id, signature: key.sign(challenge.message) }
    const verdict = await ask(link, verificationPath(endpoint), () => proof)
    const verified = read(verifiedSchema, 'INVALID_VERIFY_RESPONSE', verdict)
    return {
      ...own,
      agentId: verified.agent_id,
      apiKey: verified.api_key,
      token: verified.token,
      tokenExpiresAt: verified.token_expires_at,
      scopesGranted: verified.scopes_granted,
      rateLimit: verified.rate_limit,
      x402: verified.x402,
    }
  }

  async token(agentId: string): Promise<{ token: string; tokenExpiresAt: string }> {
    const answer = await ask(this.link, this.discovery.auth_endpoint, () => {
      // Random digits below the millisecond, or two processes with one key could sign the same.
      const timestamp = new Date().toISOString().replace('Z', `${randomInt(100_000, 1_000_000)}Z`)
      const signature = this.key.sign(authMessage(agentId, timestamp))
      return { agent_id: agentId, timestamp, signature }
    })
    const { token, expires_at } = read(tokenSchema, 'INVALID_AUTH_RESPONSE', answer)
    return { token, tokenExpiresAt: expires_at }
  }
}
