import type { Jwk, TrustBundle } from '../../../client/mpcp/schemas.js'
import {
  BUNDLE_PATH,
  type Charge,
  type ChargeRequest,
  type CreatedSession,
  KEYS_PATH,
  type SessionConfig,
  type SessionInfo,
} from '../protocol.js'
import type { GatewayReceipt } from '../receipt.js'
import { GatewaySession, type GatewaySessionOptions } from './session.js'
import { type Connection, sessionPath, Transport } from './transport.js'

export interface GatewayClientOptions extends Connection {
  /** Without one, only the keys and the trust bundle can be fetched. */
  readonly apiKey?: string
}

/**
 * For whoever supervises agents. Its API key can hand out the whole grant, so an agent gets only a
 * session.
 *
 * @example
 * const gateway = new GatewayClient({ gatewayUrl, apiKey })
 * const session = await gateway.createSession({ budget: { amount: '500', currency: 'USD' }, expiresAt })
 */
export class GatewayClient {
  readonly #connection: Connection
  readonly #transport: Transport

  constructor({ apiKey, ...connection }: GatewayClientOptions) {
    this.#connection = connection
    this.#transport = new Transport(connection, apiKey)
  }

  async createSession(
    config: SessionConfig,
    { onSoftLimit }: Pick<GatewaySessionOptions, 'onSoftLimit'> = {},
  ): Promise<GatewaySession> {
    const created = await this.#transport.call<CreatedSession>('POST', '/sessions', config)
    const { sessionId, sessionToken } = created
    return new GatewaySession({ ...this.#connection, sessionId, sessionToken, onSoftLimit })
  }

  getSession(sessionId: string): Promise<SessionInfo> {
    return this.#transport.call('GET', sessionPath(sessionId))
  }

  /** Oldest first. */
  listSessions(): Promise<SessionInfo[]> {
    return this.#transport.list('/sessions', 'sessions')
  }

  /** Final. What the session has not spent is free for others again. */
  revokeSession(sessionId: string): Promise<SessionInfo> {
    return this.#transport.call('DELETE', sessionPath(sessionId))
  }

  /** Raises a soft limit by `additionalMinor`, in the budget's unit. The token is then spent. */
  continueSession(
    sessionId: string,
    continueToken: string,
    additionalMinor: string,
  ): Promise<SessionInfo> {
    return this.#transport.call('PATCH', sessionPath(sessionId), { continueToken, additionalMinor })
  }

  getReceipts(sessionId: string): Promise<GatewayReceipt[]> {
    return this.#transport.receipts(sessionId)
  }

  /** The key of receipts, then the root key of the trust bundle. */
  async fetchGatewayKeys(): Promise<[receipts: Jwk, root: Jwk]> {
    return (await this.#transport.call<{ keys: [Jwk, Jwk] }>('GET', KEYS_PATH)).keys
  }

  /** Not yet verified: see `verifyTrustBundle`. */
  fetchTrustBundle(): Promise<TrustBundle> {
    return this.#transport.call('GET', BUNDLE_PATH)
  }

  /** Merchant mode, under a merchant's API key. */
  createCharge(request: ChargeRequest): Promise<Charge> {
    return this.#transport.call('POST', '/charge', request)
  }

  verifyCharge(chargeId: string): Promise<Charge> {
    return this.#transport.call('GET', `/charge/${encodeURIComponent(chargeId)}/verify`)
  }
}
