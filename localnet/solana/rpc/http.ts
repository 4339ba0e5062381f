import type { AddressInfo } from 'node:net'
import { fastify } from 'fastify'
import type { Ledger } from '../ledger/ledger.js'
import type { Listener } from '../listen.js'
import { MAX_REQUEST_BYTES, type Methods, respond } from './protocol.js'

export async function serveHttp(
  ledger: Ledger,
  methods: Methods,
  host: string,
  port: number,
): Promise<Listener> {
  const app = fastify({ bodyLimit: MAX_REQUEST_BYTES, forceCloseConnections: true })

  // Malformed JSON is a JSON-RPC error, not an HTTP one, so the body stays text here.
  app.removeAllContentTypeParsers()
  app.addContentTypeParser('application/json', { parseAs: 'string' }, (_request, body, done) =>
    done(null, body),
  )
  app.get('/health', () => 'ok')
  app.post<{ Body: string | undefined }>('/', (request, reply) => {
    ledger.timeline.sync()
    reply.type('application/json').send(respond(methods, request.body ?? '') ?? '')
  })

  await app.listen({ host, port })
  return { port: (app.server.address() as AddressInfo).port, close: () => app.close() }
}
