import type { FastifyInstance, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { parse } from '../../../client/core/wire.js'
import { clientOf } from '../../../facilitators/http/client.js'
import type { FastifyHandler } from '../../../facilitators/merchant/fastify.js'
import { useConventions } from '../../http/app.js'
import { DISCOVERY_PATH, VERSION, verificationPath } from '../protocol.js'
import { AUTH_PATH, discoveryOf, REGISTER_PATH } from './discovery.js'
import { type Admitted, Guard } from './guard.js'
import { type AgentDoorOptions, type Settings, settingsOf } from './options.js'
import { refuse } from './refusal.js'
import { SignIn } from './sign-in.js'
import { type Account, Store } from './store.js'
import { Tokens } from './tokens.js'

const MAX_BODY_BYTES = 16 * 1024

const pageSchema = z.object({
  after: z.string().default(''),
  limit: z.int().min(1).max(1_000).default(100),
})

/** One service's sign-in for agents. */
export class AgentDoor {
  readonly #settings: Settings
  readonly #store: Store
  readonly #signIn: SignIn
  readonly #guard: Guard

  static async open(options: AgentDoorOptions): Promise<AgentDoor> {
    const settings = settingsOf(options)
    const store = await Store.open(settings.database)
    try {
      return new AgentDoor(settings, store)
    } catch (error) {
      await store.database.close()
      throw error
    }
  }

  private constructor(settings: Settings, store: Store) {
    const tokens = new Tokens(settings)
    this.#settings = settings
    this.#store = store
    this.#signIn = new SignIn(settings, store, tokens)
    this.#guard = new Guard(settings, store, tokens)
  }

  /** Discovery and sign-in, for `app.register`. The door closes with the app. */
  readonly plugin = async (app: FastifyInstance): Promise<void> => {
    const { log, trustedProxies } = this.#settings
    const discovery = discoveryOf(this.#settings)
    const signIn = this.#signIn
    useConventions(app, { log, trustedProxies, maxBodyBytes: MAX_BODY_BYTES })
    app.addHook('onClose', () => this.close())

    const post = (
      path: string,
      status: number,
      answer: (request: FastifyRequest) => Promise<object>,
    ): void => {
      app.post(path, (request, reply) =>
        answer(request).then(
          (body) => reply.code(status).send(body),
          (error: unknown) => refuse(reply, error, log),
        ),
      )
    }
    post(REGISTER_PATH, 201, ({ body, socket, headers }) => {
      const forwarded = headers['x-forwarded-for']?.toString()
      return signIn.register(body, clientOf(socket.remoteAddress ?? '', forwarded, trustedProxies))
    })
    post(verificationPath(REGISTER_PATH), 200, ({ body }) => signIn.verify(body))
    post(AUTH_PATH, 200, ({ body }) => signIn.auth(body))

    app.get(DISCOVERY_PATH, async (_, reply) => {
      reply.headers({ 'cache-control': 'public, max-age=3600', 'x-agentdoor-version': VERSION })
      return discovery
    })
    app.get('/agentdoor/health', async (_, reply) => {
      try {
        await this.#store.list('', 1)
        return { status: 'healthy', version: VERSION }
      } catch {
        return reply.code(503).send({ status: 'unhealthy', version: VERSION })
      }
    })
  }

  /**
   * Runs a handler only for an agent that holds the scope, is within its limits, and has paid the
   * scope's price. It wraps the handler, not a path, so no spelling of a path gets around it.
   *
   * @throws InputError if the door has no such scope.
   */
  guard<Incoming extends FastifyRequest>(
    scope: string,
    handler: FastifyHandler<Admitted<Incoming>>,
  ): FastifyHandler<Incoming> {
    return this.#guard.wrap(scope, handler)
  }

  /** Refuses the agent from its next call on, and ends its tokens for good. @throws NotFoundError */
  suspend(agentId: string): Promise<void> {
    return this.#store.setSuspended(agentId, true)
  }

  /** @throws NotFoundError */
  resume(agentId: string): Promise<void> {
    return this.#store.setSuspended(agentId, false)
  }

  /** In the order of their ids: 100 by default, and at most 1,000. */
  async agents(
    page: { readonly after?: string; readonly limit?: number } = {},
  ): Promise<Account[]> {
    const { after, limit } = parse(pageSchema, page, 'page')
    return this.#store.list(after, limit)
  }

  /** For a door that no app has registered, as in a script that suspends an agent. */
  close(): Promise<void> {
    return this.#store.database.close()
  }
}
