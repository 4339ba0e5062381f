// `POST /proxy`: a session's request, made and paid for by the gateway.

import { finished } from 'node:stream/promises'
import type { FastifyInstance, FastifyReply } from 'fastify'
import { HttpError } from '../../../facilitators/http/errors.js'
import { nextHop, OutboundError, REDIRECTS } from '../../http/outbound.js'
import { HEADERS, type Refusal } from '../protocol.js'
import type { Access } from './access.js'
import type { Attempt } from './attempt.js'
import type { Buyer } from './buyer.js'
import { merchantCheck } from './hosts.js'
import type { Settings } from './options.js'
import { OverBudget } from './payments.js'
import { refusalOf } from './refusals.js'
import { demandActive, type Session } from './session.js'
import type { Sessions } from './sessions.js'
import { returnedHeaders, type Target, targetOf } from './target.js'

const MAX_REDIRECTS = 5

interface ProxyOptions {
  readonly access: Access
  readonly sessions: Sessions
  readonly buyer: Buyer
  readonly settings: Settings
}

/** Redirects are followed here, so that the session's lists hold for each one. */
async function follow(
  buyer: Buyer,
  attempt: Attempt,
  session: Session,
  { hop, redirect, maxAmount }: Target,
): Promise<Response> {
  const demandListed = merchantCheck(session.config)
  for (let redirects = 0; ; redirects++) {
    const { url, ...init } = hop
    demandListed(url)
    const response = await buyer.fetch(attempt, url, init, maxAmount)
    const location = REDIRECTS.has(response.status) ? response.headers.get('location') : null
    if (location === null || redirect === 'manual') return response
    await response.body?.cancel()
    if (redirects === (redirect === 'error' ? 0 : MAX_REDIRECTS)) {
      throw new OutboundError('BadRedirect', `more than ${redirects} redirects`)
    }
    hop = nextHop(hop, response.status, location)
  }
}

function refuse(reply: FastifyReply, error: unknown, receiptId?: string): void {
  const known = refusalOf(error)
  if (!known) throw error
  const softLimit = known instanceof OverBudget ? known.softLimit : undefined
  const refusal: Refusal = { error: known.reason, message: known.message, softLimit, receiptId }
  reply.code(known.status).send(refusal)
}

export async function proxy(app: FastifyInstance, options: ProxyOptions): Promise<void> {
  const { access, sessions, buyer, settings } = options
  const running = new Map<Promise<unknown>, string>()
  // A purchase goes on when its caller has gone, and needs the database to the end.
  app.addHook('onClose', () => Promise.allSettled(running.keys()))

  function demandRoom({ id }: Session): void {
    const own = [...running.values()].filter((other) => other === id).length
    if (running.size < settings.maxConcurrent && own < settings.maxConcurrent / 2) return
    throw new HttpError(429, 'busy', 'too many requests are under way', { 'retry-after': '1' })
  }

  async function relay(session: Session, target: Target, reply: FastifyReply): Promise<void> {
    const gone = new AbortController()
    const sent = finished(reply.raw).then(
      () => true,
      () => {
        gone.abort(new HttpError(400, 'aborted', 'the caller has gone'))
        return false
      },
    )
    await sessions.demandGrant()
    let answer: (() => void) | undefined
    await buyer.attempt(session, { ...target, signal: gone.signal }, async (attempt) => {
      try {
        const response = await follow(buyer, attempt, session, target)
        const body = Buffer.from(await response.arrayBuffer())
        const send = (): void => {
          reply.code(response.status).headers(returnedHeaders(response))
          if (attempt.receiptId) reply.header(HEADERS.receipt, attempt.receiptId)
          reply.header(HEADERS.source, response.url).send(body)
        }
        if (response.status < 400 && !gone.signal.aborted) {
          send()
          return await sent
        }
        answer = send
      } catch (error) {
        answer = () => refuse(reply, gone.signal.reason ?? error, attempt.receiptId)
      }
      return false
    })
    // A failure is told only once its payment is free, or a quick retry would make another.
    answer?.()
  }

  app.removeAllContentTypeParsers()
  app.addContentTypeParser(
    '*',
    { parseAs: 'buffer', bodyLimit: settings.maxRequestBytes },
    async (_: unknown, body: Buffer) => body,
  )
  app.post<{ Body?: Buffer }>(
    '/proxy',
    // Before the body is read.
    { onRequest: async ({ headers }) => demandRoom(await access.agent(headers)) },
    async ({ headers, body }, reply) => {
      const session = await access.agent(headers)
      demandActive(session)
      const target = await targetOf(session, headers, body)
      demandRoom(session)
      const work = relay(session, target, reply)
      running.set(work, session.id)
      await work.finally(() => running.delete(work))
      return reply
    },
  )
}
