import type { FastifyReply, FastifyRequest } from 'fastify'
import { headOf, markPaid } from './node.js'
import { admit } from './outcomes.js'
import type { Charge } from './types.js'

export type FastifyHandler<Incoming> = (request: Incoming, reply: FastifyReply) => unknown

export function wrapFastify<Incoming extends FastifyRequest, Added>(
  charge: Charge<Incoming, Added>,
  handler: FastifyHandler<Incoming & Added>,
): FastifyHandler<Incoming> {
  return async (request, reply) => {
    const outcome = await charge(headOf(request), request)
    if (!outcome.paid) {
      const { response } = outcome
      const body = await response.text()
      return reply.code(response.status).headers(Object.fromEntries(response.headers)).send(body)
    }
    markPaid(reply.raw, outcome.headers)
    const result = handler(admit(request, outcome), reply)
    // A handler that returns nothing sends later, and Fastify waits for a returned reply.
    return result === undefined ? reply : result
  }
}
