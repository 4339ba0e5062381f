import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { z } from 'zod'
import { parse } from '../../client/core/wire.js'
import { discreet } from '../../facilitators/http/log.js'
import { useConventions } from '../http/app.js'
import { openAuthority } from './authority.js'
import type { AuthorityOptions } from './options.js'
import { ROUTES } from './routes/index.js'

/** Room for a trust bundle of about a thousand keys. */
const MAX_BODY_BYTES = 256 * 1024

function read(schema: z.ZodType | undefined, input: unknown, what: string): unknown {
  return schema && parse(schema, input ?? {}, what)
}

/**
 * The policy authority as a Fastify plugin. It closes with the app.
 *
 * @example
 * await app.register(authority, { issuer, url, signingKeys: [{ kid: 'key-1', privateKey }] })
 */
export async function authority(app: FastifyInstance, options: AuthorityOptions): Promise<void> {
  const opened = await openAuthority(options, discreet(options.log ?? app.log))
  app.addHook('onClose', () => opened.close())
  useConventions(app, { ...options, maxBodyBytes: MAX_BODY_BYTES })

  for (const route of ROUTES) {
    const { method, path, scope, unlimited, status = 200 } = route
    const actorOf = async ({ headers }: FastifyRequest): Promise<string> =>
      scope ? opened.apiKeys.authenticate(headers.authorization, scope) : ''
    app.route({
      method,
      url: path,
      config: { unlimited },
      // Before the body is read.
      async onRequest(request) {
        await actorOf(request)
      },
      async handler(request, reply) {
        const call = {
          // Again, since a sender can hold its body back until after its key is revoked.
          actor: await actorOf(request),
          params: read(route.params, request.params, 'path'),
          query: read(route.query, request.query, 'query'),
          body: read(route.body, request.body, 'request'),
        }
        const answer = await route.answer(call, opened)
        return reply.code(status).send(answer)
      },
    })
  }
}
