import type { IncomingMessage } from 'node:http'
import { Registry } from 'prom-client'
import { parse, toJson } from '../../client/core/wire.js'
import { FacilitatorRegistry } from '../adapters/registry.js'
import type { Reply } from '../adapters/types.js'
import { openEngine } from '../engine/engine.js'
import type { Engine, Health } from '../engine/types.js'
import { type Body, readJson } from './body.js'
import { clientOf } from './client.js'
import { errorReply, HttpError, httpErrorOf, OWN_FAULT } from './errors.js'
import { GasLimit } from './gas-limit.js'
import { discreet, type Log } from './log.js'
import { type Facts, Metrics } from './metrics.js'
import { DEFAULT_DATABASE, type FacilitatorOptions, httpSchema } from './options.js'
import { RateLimit } from './rate-limit.js'
import type { Route, Shared } from './route.js'

/** `/health` and `/metrics` have no rate limit, so their callers share a probe for this long. */
const PROBE_LIFE_MS = 1_000

const NO_LIMITS = { requestsPerMinute: Infinity, transactionsPerMinute: Infinity }

export interface Incoming {
  readonly message: Pick<IncomingMessage, 'headers' | 'socket'>
  readonly param?: string
  readonly body: Body
}

export interface Outgoing {
  readonly status: number
  readonly headers: Readonly<Record<string, string>>
  readonly text: string
}

/** The facilitator, apart from any web framework. */
export class Service {
  readonly shared: Shared
  readonly #requests: RateLimit
  readonly #deferred = new Set<Promise<unknown>>()
  #probe?: Promise<Health>

  static async open(options: FacilitatorOptions, defaultLog: Log): Promise<Service> {
    const { database = DEFAULT_DATABASE, score } = options
    const log = discreet(options.log ?? defaultLog)
    const plain = { ...options, score: typeof score === 'function' ? undefined : score }
    parse(httpSchema, plain, 'facilitator options')
    const metrics = new Metrics(options.metrics ?? new Registry())
    return new Service(await openEngine({ ...options, database, log }), metrics, log, options)
  }

  private constructor(
    engine: Engine,
    metrics: Metrics,
    private readonly log: Log,
    private readonly options: FacilitatorOptions,
  ) {
    const { limits = {}, score, adapters = new FacilitatorRegistry() } = options
    const { requestsPerMinute = 6_000, transactionsPerMinute = 1_200 } = limits || NO_LIMITS
    this.#requests = new RateLimit(requestsPerMinute, 'requests')
    this.shared = {
      engine,
      adapters,
      metrics,
      gas: new GasLimit(transactionsPerMinute),
      rating: {
        score: typeof score === 'number' ? () => score : score,
        payment: (id) => engine.payment(id),
        feedback: (id, given) => engine.feedback(id, given),
      },
      health: () => this.#health(),
      report: (error, message) => log.error({ err: error }, message),
      defer: (work, failure) => {
        const done = Promise.resolve()
          .then(work)
          .catch((error: unknown) => this.shared.report(error, failure))
          .finally(() => this.#deferred.delete(done))
        this.#deferred.add(done)
      },
    }
  }

  /** Never rejects. */
  async handle(route: Route, incoming: Incoming): Promise<Outgoing> {
    const started = performance.now()
    const facts: Facts = {}
    const { status, headers, body } = await this.#answer(route, incoming, facts).catch(
      (error: unknown) => this.#failure(error, facts),
    )
    facts.outcome ??= 'ok'
    const ms = performance.now() - started
    const [, name = ''] = route.path.split('/')
    this.shared.metrics.answered(name, status, ms / 1_000, facts)
    // A flood is counted, and kept out of the log.
    if (route.method === 'POST' && status !== 429) {
      this.log.info({ ...facts, status, ms: Math.round(ms) }, name)
    }
    return {
      status,
      headers: { 'content-type': 'application/json', 'cache-control': 'no-store', ...headers },
      text: typeof body === 'string' ? body : toJson(body),
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#deferred)
    await this.shared.engine.close()
  }

  async #answer(route: Route, { message, param, body }: Incoming, facts: Facts): Promise<Reply> {
    const { trustedProxies = 0, bodyTimeoutMs = 10_000 } = this.options
    const header = (name: string): string | undefined => message.headers[name]?.toString()
    if (!route.unlimited) {
      const peer = message.socket.remoteAddress ?? ''
      this.#requests.take(clientOf(peer, header('x-forwarded-for'), trustedProxies))
    }
    const json =
      route.method === 'POST'
        ? await readJson(body, Number(header('content-length')), bodyTimeoutMs)
        : undefined
    return route.answer({ param, body: json, facts, header }, this.shared)
  }

  #failure(error: unknown, facts: Facts): Reply {
    const known = httpErrorOf(error)
    if (!known) this.shared.report(error, 'unexpected_error')
    const failure = known ?? new HttpError(500, 'unexpected_error', OWN_FAULT)
    facts.outcome = failure.reason
    return errorReply(failure)
  }

  #health(): Promise<Health> {
    const forget = (): void => {
      this.#probe = undefined
    }
    this.#probe ??= this.shared.engine
      .health()
      .then((health) => {
        this.shared.metrics.probed(health)
        return health
      })
      .finally(() => setTimeout(forget, PROBE_LIFE_MS).unref())
    return this.#probe
  }
}
