import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { Chain } from '../client/chain/chain.js'
import { ValidationRequiredError } from '../client/core/denied.js'
import { InputError } from '../client/core/errors.js'
import { parse, toJson } from '../client/core/wire.js'
import { type Refusal, refusalOf } from './refusal.js'
import { match, type Network, requestSchema, type X402Request } from './request.js'
import { Settlements } from './settlements.js'

const MAX_BODY_BYTES = 64 * 1024

export interface FacilitatorOptions {
  /** Each network with the key that pays its fees. Give that key no other role. */
  readonly networks: readonly {
    readonly chain: Chain
    readonly signer: unknown
    /** Records each payment whose offer names it in `extra.rater`. It needs gas too. */
    readonly rater?: unknown
  }[]
  /** How long `/settle` waits before it answers `settlement_pending`. 30 s by default. */
  readonly confirmTimeoutMs?: number
}

type Handler = (request: FastifyRequest, reply: FastifyReply) => Promise<unknown>

/** Anything that is x402 gets status 200, refusals too: stock merchants throw on any other. */
function x402Route(
  answer: (body: X402Request, refuse: (error: unknown) => Refusal) => Promise<object>,
  fallback: string,
): Handler {
  return async (request, reply) => {
    let body: X402Request
    try {
      body = parse(requestSchema, request.body, 'request')
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      return reply.code(400).send({ error: 'invalid_request', message: error.message })
    }
    const refuse = (error: unknown): Refusal => {
      const refusal = refusalOf(error)
      if (error instanceof ValidationRequiredError)
        reply.header('x-capability-required', error.capability.slice(2))
      if (!refusal) request.log.error({ err: error }, fallback)
      return (
        refusal ?? { reason: fallback, message: 'the facilitator failed; its log has the cause' }
      )
    }
    return reply.type('application/json').send(toJson(await answer(body, refuse)))
  }
}

/**
 * An x402 facilitator for payments through the gate: `/verify`, `/settle` and `/supported`.
 *
 * @example
 * await app.register(facilitator, { networks: [{ chain, signer }] })
 */
export async function facilitator(
  app: FastifyInstance,
  options: FacilitatorOptions,
): Promise<void> {
  const networks: Network[] = options.networks.map(({ chain, signer, rater }) => ({
    chain,
    relayer: chain.relayer(signer, rater),
  }))
  const settlements = new Settlements(options.confirmTimeoutMs ?? 30_000)
  const limits = { bodyLimit: MAX_BODY_BYTES }

  app.get('/supported', async () => ({
    kinds: networks.map(({ chain, relayer }) => ({
      x402Version: 2,
      scheme: 'exact',
      network: chain.network,
      extra: relayer.extra,
    })),
    extensions: [],
    signers: Object.fromEntries(
      networks.map(({ chain, relayer }) => [chain.network, [relayer.address]]),
    ),
  }))

  app.post(
    '/verify',
    limits,
    x402Route(async (body, refuse) => {
      try {
        const matched = await match(networks, body)
        await settlements.verify(matched)
        return { isValid: true, payer: matched.payer }
      } catch (error) {
        const { reason, message, extra } = refuse(error)
        return { isValid: false, invalidReason: reason, invalidMessage: message, extra }
      }
    }, 'unexpected_verify_error'),
  )

  app.post(
    '/settle',
    limits,
    x402Route(async (body, refuse) => {
      const known = { network: body.paymentRequirements.network, transaction: '' }
      try {
        const matched = await match(networks, body)
        const receipt = await settlements.settle(matched, (transaction) => {
          known.transaction = transaction
        })
        return {
          success: true,
          ...known,
          payer: matched.payer,
          amount: receipt.amount,
          extra: { receipt },
        }
      } catch (error) {
        const { reason, message, extra } = refuse(error)
        return { success: false, ...known, errorReason: reason, errorMessage: message, extra }
      }
    }, 'unexpected_settle_error'),
  )
}
