import type { FastifyInstance, FastifyRequest } from 'fastify'
import { z } from 'zod'
import { parse } from '../../../client/core/wire.js'
import { BUNDLE_PATH, type CreatedSession, KEYS_PATH } from '../protocol.js'
import type { Access } from './access.js'
import type { Keys } from './keys.js'
import type { Payments } from './payments.js'
import { configSchema, infoOf } from './session.js'
import { PAGE, type Sessions } from './sessions.js'
import { minor } from './units.js'

export type Locate = (request: FastifyRequest, path: string) => string

interface RouteParts {
  readonly access: Access
  readonly sessions: Sessions
  readonly payments: Payments
  readonly keys: Keys
  readonly locate: Locate
}

const idSchema = z.object({ id: z.string().regex(/^[\w-]{1,64}$/, 'expected an id') })
const raiseSchema = z.strictObject({ continueToken: z.string().max(256), additionalMinor: minor })
const sessionsPage = z.object({ after: idSchema.shape.id.optional() })
const receiptsPage = z.object({ after: z.coerce.number().pipe(z.int32().min(0)).default(0) })

export const idOf = ({ params }: FastifyRequest): string => parse(idSchema, params, 'path').id

export function addRoutes(app: FastifyInstance, parts: RouteParts): void {
  const { access, sessions, payments, keys, locate } = parts
  const supervised = { onRequest: ({ headers }: FastifyRequest) => access.supervisor(headers) }
  const named = (request: FastifyRequest) => access.either(request.headers, idOf(request))

  app.get('/health', { config: { unlimited: true } }, async () => ({ status: 'ok' }))
  app.get(KEYS_PATH, async () => ({
    version: '1.0',
    keys: [keys.receipt.publicKey, keys.root.publicKey],
  }))
  app.get(BUNDLE_PATH, async () => keys.bundle())

  app.post('/sessions', supervised, async (request, reply): Promise<CreatedSession> => {
    const { session, token } = await sessions.create(parse(configSchema, request.body, 'session'))
    const revocationUrl = locate(request, `/sessions/${session.id}`)
    reply.code(201)
    return { ...infoOf(session), sessionToken: token, revocationUrl }
  })
  app.get('/sessions', supervised, async ({ query }) => {
    const page = await sessions.list(parse(sessionsPage, query, 'query').after)
    return { sessions: page.map(infoOf), next: page[PAGE - 1]?.id }
  })
  app.patch('/sessions/:id', supervised, async (request) => {
    const { continueToken, additionalMinor } = parse(raiseSchema, request.body, 'request')
    return infoOf(await sessions.raise(idOf(request), continueToken, additionalMinor))
  })
  app.get('/sessions/:id', async (request) => infoOf(await named(request)))
  app.delete('/sessions/:id', async (request) =>
    infoOf(await sessions.revoke((await named(request)).id)),
  )
  app.get('/sessions/:id/receipts', async (request) => {
    const { id } = await named(request)
    const receipts = await payments.receipts(id, parse(receiptsPage, request.query, 'query').after)
    return { receipts, next: receipts[PAGE - 1]?.sequence.toString() }
  })
}
