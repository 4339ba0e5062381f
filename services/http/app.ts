// What every Fastify service does before and after its routes.

import Fastify, { type FastifyError, type FastifyInstance, type FastifyReply } from 'fastify'
import { parseStrictJson } from '../../client/core/strict-json.js'
import { toJson } from '../../client/core/wire.js'
import { clientOf } from '../../facilitators/http/client.js'
import { errorReply, HttpError, httpErrorOf } from '../../facilitators/http/errors.js'
import { discreet, type Log } from '../../facilitators/http/log.js'
import { RateLimit } from '../../facilitators/http/rate-limit.js'

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Keeps a route, such as a health check, out of the rate limit. */
    unlimited?: boolean
  }
}

/** For a request's headers and body to arrive. */
const REQUEST_TIMEOUT_MS = 30_000
const MAX_PARAM_LENGTH = 2_048

export interface AppOptions {
  /** By default Fastify's logger, which is silent unless the app was given one. */
  readonly log?: Log
  /** From one client address. 6,000 by default; `Infinity` lifts the limit. */
  readonly requestsPerMinute?: number
  /** How many proxies of yours append to `X-Forwarded-For`. With 0, the default, it is ignored. */
  readonly trustedProxies?: number
  /** 64 KiB by default. */
  readonly maxBodyBytes?: number
}

/** Fastify's own refusals. Their messages can quote the request, so none is passed on. */
function refusalOf(
  { statusCode = 500 }: FastifyError,
  maxBodyBytes: number,
): HttpError | undefined {
  if (statusCode === 413) {
    return new HttpError(413, 'body_too_large', `a body is at most ${maxBodyBytes} bytes`)
  }
  if (statusCode === 415) {
    return new HttpError(415, 'unsupported_media_type', 'send the body as application/json')
  }
  if (statusCode < 400 || statusCode >= 500) return undefined
  return new HttpError(statusCode, 'invalid_request', 'the request is malformed')
}

function refuse(reply: FastifyReply, error: HttpError): FastifyReply {
  const { status, headers = {}, body } = errorReply(error)
  return reply.code(status).headers(headers).type('application/json').send(toJson(body))
}

/**
 * Gives an app, or one plugin's scope, a rate limit, strict JSON bodies of bounded size, replies
 * that may hold bigints, errors as `{ error, message }`, and a log without URLs, headers or bodies.
 * Routes throw `HttpError`, `InputError` (400) or `NotFoundError` (404); anything else is a 500.
 */
export function useConventions(app: FastifyInstance, options: AppOptions = {}): void {
  const { requestsPerMinute = 6_000, trustedProxies = 0, maxBodyBytes = 64 * 1024 } = options
  const log = discreet(options.log ?? app.log)
  const requests = new RateLimit(requestsPerMinute, 'requests')
  let closing = false

  app.removeAllContentTypeParsers()
  app.addContentTypeParser(
    'application/json',
    { parseAs: 'string', bodyLimit: maxBodyBytes },
    async (_: unknown, text: string) =>
      text === '' ? undefined : parseStrictJson(text, 'request'),
  )
  app.setReplySerializer((body) => toJson(body))
  app.setErrorHandler((error: FastifyError, _, reply) => {
    const known = httpErrorOf(error) ?? refusalOf(error, maxBodyBytes)
    if (known) return refuse(reply, known)
    log.error({ err: error }, 'unexpected_error')
    const message = 'the service failed; its log has the cause'
    return refuse(reply, new HttpError(500, 'unexpected_error', message))
  })

  app.addHook('onRequest', async ({ socket, headers, routeOptions }, reply) => {
    reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' })
    if (routeOptions.config.unlimited) return
    const forwarded = headers['x-forwarded-for']?.toString()
    requests.take(clientOf(socket.remoteAddress ?? '', forwarded, trustedProxies))
  })
  app.addHook('preClose', async () => {
    closing = true
  })
  app.addHook('onSend', async (_, reply) => {
    // Otherwise closing waits for the client to give up a connection that it keeps alive.
    if (closing) reply.header('connection', 'close')
  })
  app.addHook('onResponse', async ({ method, routeOptions }, { statusCode, elapsedTime }) => {
    // Reads and floods are kept out of the log.
    if (method === 'GET' || method === 'HEAD' || statusCode === 429 || !routeOptions.url) return
    log.info({ status: statusCode, ms: Math.round(elapsedTime) }, `${method} ${routeOptions.url}`)
  })
}

/** A bare app for a service that runs by itself: register a plugin on it, or `useConventions`. */
export function createApp(): FastifyInstance {
  const app = Fastify({
    requestTimeout: REQUEST_TIMEOUT_MS,
    routerOptions: { maxParamLength: MAX_PARAM_LENGTH },
    frameworkErrors: (_, __, reply) =>
      void refuse(reply, new HttpError(400, 'invalid_request', 'the URL is malformed')),
  })
  app.setNotFoundHandler((_, reply) =>
    refuse(reply, new HttpError(404, 'not_found', 'there is no such route')),
  )
  return app
}
