import type { FastifyRequest } from 'fastify'
import { InputError, quote } from '../../../client/core/errors.js'
import type { FastifyHandler } from '../../../facilitators/merchant/fastify.js'
import { Merchant } from '../../../facilitators/merchant/merchant.js'
import type { SettledPayment } from '../../../facilitators/merchant/types.js'
import { bearerOf, hashSecret, unauthorized } from '../../http/secrets.js'
import { type Charge, Counters, chargeTo } from './counters.js'
import { type Settings, unitsOf } from './options.js'
import { inactive, Refusal, refuse } from './refusal.js'
import type { Account, Store } from './store.js'
import type { Tokens } from './tokens.js'

/** A request that the guard has let through. `payment` is there if its scope has a price. */
export type Admitted<Incoming> = Incoming & {
  readonly agent: Account
  readonly payment?: SettledPayment
}

type Scope = Settings['scopes'][number]

function carriesPayment({ method, headers }: FastifyRequest): boolean {
  return method !== 'HEAD' && ('payment-signature' in headers || 'x-payment' in headers)
}

/** Checks a call's credential, suspension, scope and limits, and only then takes its payment. */
export class Guard {
  readonly #merchant?: Merchant

  constructor(
    private readonly settings: Settings,
    private readonly store: Store,
    private readonly tokens: Tokens,
  ) {
    this.#merchant = settings.payment && new Merchant(settings.payment)
    // A price that cannot be paid is refused now, before discovery advertises it.
    for (const scope of settings.scopes) this.#priced(scope, () => {})
  }

  wrap<Incoming extends FastifyRequest>(
    id: string,
    handler: FastifyHandler<Admitted<Incoming>>,
  ): FastifyHandler<Incoming> {
    const scope = this.settings.scopes.find((candidate) => candidate.id === id)
    if (!scope) throw new InputError(`the door has no scope ${quote(id)}`)
    const serve = this.#priced(scope, handler)
    return async (request, reply) => {
      const pass = await this.#admit(request, scope).catch((error: unknown) => {
        refuse(reply, error, this.settings.log)
      })
      if (!pass) return reply
      const admitted: Admitted<Incoming> = Object.assign(request, { agent: pass.agent })
      reply.header('cache-control', 'private')
      try {
        const result = serve(admitted, reply)
        // A handler that returns nothing sends later, and Fastify waits for a returned reply.
        return await (result === undefined ? reply : result)
      } finally {
        if (pass.spending && !admitted.payment) {
          await new Counters(this.store, pass.agent.id).giveBack(pass.spending)
        }
      }
    }
  }

  #priced<Incoming extends FastifyRequest>(
    { price, description }: Scope,
    handler: FastifyHandler<Incoming>,
  ): FastifyHandler<Incoming> {
    if (price === undefined || !this.#merchant) return handler
    return this.#merchant.fastify<Incoming>({ price, description }, handler)
  }

  /** @returns The agent, and what is now reserved under its spending cap. */
  async #admit(
    request: FastifyRequest,
    { id, price, rateLimit }: Scope,
  ): Promise<{ agent: Account; spending?: Charge }> {
    const { settings } = this
    const agent = await this.#identify(bearerOf(request.headers.authorization))
    // Not 401, on which clients fetch a new token and try again.
    if (!agent.scopes.includes(id)) {
      throw new Refusal(403, 'insufficient_scope', `this call needs the scope ${id}`)
    }
    const spending =
      price !== undefined && settings.spendingCap
        ? chargeTo(settings.spendingCap, 'the spending cap', {
            amount: unitsOf(price),
            reason: 'spending_cap_exceeded',
          })
        : undefined
    const charges = [
      chargeTo(settings.rateLimit, 'the limit on calls'),
      rateLimit && chargeTo(rateLimit, `the limit on calls of ${id}`),
      spending,
    ].filter((charge) => charge !== undefined)
    const counters = new Counters(this.store, agent.id)
    // A purchase is two requests and counts once. One over a limit ends before anything is signed.
    if (price !== undefined && !carriesPayment(request)) {
      await counters.check(charges)
      return { agent }
    }
    await counters.take(charges, { durable: spending !== undefined })
    return { agent, spending }
  }

  async #identify(bearer: string | undefined): Promise<Account> {
    const { store, tokens } = this
    if (!bearer) throw unauthorized('sign in as /.well-known/agentdoor.json describes')
    const isApiKey = bearer.startsWith('agk_')
    const claims = isApiKey ? undefined : await tokens.read(bearer)
    const standing = isApiKey
      ? await store.find('key_hash', hashSecret(bearer))
      : claims && (await store.find('id', claims.id))
    if (standing?.account.suspended) throw inactive()
    if (!standing || (claims && claims.epoch !== standing.epoch)) {
      throw unauthorized('the token or API key is not valid, or has expired')
    }
    return standing.account
  }
}
