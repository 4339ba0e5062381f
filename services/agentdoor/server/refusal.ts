import type { FastifyReply } from 'fastify'
import { HttpError, httpErrorOf } from '../../../facilitators/http/errors.js'
import { discreet, type Log } from '../../../facilitators/http/log.js'

/** AgentDoor's errors can have fields beside `error` and `message`. */
export class Refusal extends HttpError {
  readonly fields?: object

  constructor(
    status: number,
    reason: string,
    message: string,
    { headers, fields }: { headers?: Record<string, string>; fields?: object } = {},
  ) {
    super(status, reason, message, headers)
    this.fields = fields
  }
}

export function inactive(): Refusal {
  return new Refusal(403, 'agent_inactive', 'the agent is suspended')
}

/** Answers in AgentDoor's format, whatever error handler the app has. */
export function refuse(reply: FastifyReply, error: unknown, log: Log = reply.log): FastifyReply {
  const known = httpErrorOf(error)
  if (!known) discreet(log).error({ err: error }, 'internal_error')
  const { status, reason, message, headers } =
    known ?? new HttpError(500, 'internal_error', 'the service failed; its log has the cause')
  const fields = error instanceof Refusal ? error.fields : undefined
  return reply
    .code(status)
    .headers({ ...headers, 'cache-control': 'no-store', 'content-type': 'application/json' })
    .send(JSON.stringify({ error: reason, message, ...fields }))
}
