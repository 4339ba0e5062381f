import type { IncomingMessage, ServerResponse } from 'node:http'
import { pino } from 'pino'
import type { FacilitatorOptions } from './options.js'
import { ROUTES } from './routes/index.js'
import { Service } from './service.js'

export interface FacilitatorMiddleware {
  (
    request: IncomingMessage & { body?: unknown },
    response: ServerResponse,
    next: (error?: unknown) => void,
  ): void
  /** Call it once the server has closed: Express has no such moment of its own. */
  close(): Promise<void>
}

export function middlewareOf(service: Service): FacilitatorMiddleware {
  const middleware: FacilitatorMiddleware = (request, response, next) => {
    const [, name, param] = /^(\/\w+)(?:\/([^/?]+))?(?:\?|$)/.exec(request.url ?? '') ?? []
    const path = param === undefined ? name : `${name}/:param`
    const method = request.method === 'HEAD' ? 'GET' : request.method
    const route = ROUTES.find((route) => route.path === path && route.method === method)
    if (!route) return next()
    const body = request.readableEnded ? { parsed: request.body } : { stream: request }
    service
      .handle(route, { message: request, param, body })
      .then(({ status, headers, text }) => response.writeHead(status, headers).end(text))
      .catch(next)
  }
  middleware.close = () => service.close()
  return middleware
}

/**
 * The facilitator for Express, before or after a body parser. Other paths pass through.
 *
 * @example
 * app.use(await expressFacilitator({ networks: [{ chain, signer }] }))
 */
export async function expressFacilitator(
  options: FacilitatorOptions,
): Promise<FacilitatorMiddleware> {
  return middlewareOf(await Service.open(options, options.log ?? pino()))
}
