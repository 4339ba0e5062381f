import type { Readable } from 'node:stream'
import type { FastifyInstance } from 'fastify'
import type { FacilitatorOptions } from './http/options.js'
import { ROUTES } from './http/routes/index.js'
import { Service } from './http/service.js'

/**
 * The facilitator as a Fastify plugin. It closes with the app.
 *
 * @example
 * await app.register(facilitator, { networks: [{ chain, signer }] })
 */
export async function facilitator(
  app: FastifyInstance,
  options: FacilitatorOptions,
): Promise<void> {
  const service = await Service.open(options, app.log)
  let closing = false
  app.addHook('preClose', async () => {
    closing = true
  })
  app.addHook('onClose', () => service.close())

  // The service reads bodies under its own limits. The rest of the app keeps its parsers.
  app.removeAllContentTypeParsers()
  app.addContentTypeParser('*', (_, stream, done) => done(null, stream))

  for (const route of ROUTES) {
    app.route<{ Params: { param?: string }; Body: Readable | undefined }>({
      method: route.method,
      url: route.path,
      async handler({ raw, params, body }, reply) {
        const { status, headers, text } = await service.handle(route, {
          message: raw,
          param: params.param,
          body: body ? { stream: body } : { parsed: '' },
        })
        // Otherwise closing waits for the client to give up a connection that it keeps alive.
        if (closing) reply.header('connection', 'close')
        return reply.code(status).headers(headers).send(text)
      },
    })
  }
}
