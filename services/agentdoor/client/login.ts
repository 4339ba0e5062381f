import type { Credentials } from './credentials.js'
import { AgentDoorError } from './errors.js'
import type { Application, Service } from './service.js'

const REFRESH_AHEAD_MS = 30_000

/** Whether the service lacks the account or the challenge, so that registering again can help. */
function isUnknown(error: unknown): boolean {
  return error instanceof AgentDoorError && [404, 410].includes(error.refusal?.status ?? 0)
}

/** Starts over once: a verification whose answer was lost has used up its challenge. */
export function register(service: Service, application: Application): Promise<Credentials> {
  return service.register(application).catch((error: unknown) => {
    if (isUnknown(error)) return service.register(application)
    throw error
  })
}

/** Keeps one agent signed in to one service. */
export class Login {
  #renewal?: Promise<void>

  constructor(
    private readonly service: Service,
    private readonly application: Application,
    public credentials: Credentials,
    private readonly save: (credentials: Credentials) => Promise<void>,
  ) {}

  /** @param rejected What the service has just answered with 401. */
  async bearer(rejected?: string): Promise<string> {
    const usable = this.#usable()
    if (usable && usable !== rejected) return usable
    this.#renewal ??= this.#renew().finally(() => {
      this.#renewal = undefined
    })
    await this.#renewal
    return this.credentials.token ?? this.credentials.apiKey ?? ''
  }

  /** An account that was made with another key has only its API key to go by. */
  get #isOwn(): boolean {
    return this.credentials.publicKey === this.service.key.publicKey
  }

  #usable(): string | undefined {
    const { apiKey, token, tokenExpiresAt = '' } = this.credentials
    if (!this.#isOwn) return apiKey
    return Date.parse(tokenExpiresAt) - Date.now() > REFRESH_AHEAD_MS ? token : undefined
  }

  async #renew(): Promise<void> {
    const { service, credentials } = this
    const token = this.#isOwn
      ? await service.token(credentials.agentId).catch((error: unknown) => {
          if (!isUnknown(error)) throw error
        })
      : undefined
    this.credentials = token
      ? { ...credentials, ...token }
      : await register(service, this.application)
    // A cache that has stopped taking writes must not fail a call.
    await this.save(this.credentials).catch(() => undefined)
  }
}
