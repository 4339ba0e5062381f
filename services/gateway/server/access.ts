// Who may do what. An API key supervises sessions; a session's token acts inside its own.

import type { IncomingHttpHeaders } from 'node:http'
import { NotFoundError } from '../../../client/core/errors.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { bearerOf, hashSecret, unauthorized } from '../../http/secrets.js'
import type { Session } from './session.js'
import type { Sessions } from './sessions.js'

export function bearsOneOf(keys: readonly string[]): (headers: IncomingHttpHeaders) => boolean {
  const hashes = new Set(keys.map(hashSecret))
  return ({ authorization }) => hashes.has(hashSecret(bearerOf(authorization) ?? ''))
}

export class Access {
  readonly #hasKey: (headers: IncomingHttpHeaders) => boolean

  constructor(
    private readonly sessions: Sessions,
    apiKeys: readonly string[],
  ) {
    this.#hasKey = bearsOneOf(apiKeys)
  }

  /** The session whose token the request bears. */
  async agent(headers: IncomingHttpHeaders): Promise<Session> {
    const session = await this.sessions.withToken(bearerOf(headers.authorization) ?? '')
    if (session) return session
    const needed = this.#hasKey(headers) ? "a session's token" : 'a known API key or session token'
    throw unauthorized(`send ${needed} as "Authorization: Bearer …"`)
  }

  async supervisor(headers: IncomingHttpHeaders): Promise<void> {
    if (this.#hasKey(headers)) return
    await this.agent(headers)
    throw new HttpError(403, 'forbidden', "this needs an API key, and not a session's token")
  }

  /** The session with this id, for an API key or its own token. */
  async either(headers: IncomingHttpHeaders, id: string): Promise<Session> {
    if (this.#hasKey(headers)) return this.sessions.find(id)
    const session = await this.agent(headers)
    if (session.id === id) return session
    throw new NotFoundError('there is no such session')
  }
}
