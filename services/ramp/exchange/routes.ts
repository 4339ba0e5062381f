import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { z } from 'zod'
import { discreet } from '../../../facilitators/http/log.js'
import { useConventions } from '../../http/app.js'
import { formatManifest, formatRsl } from '../protocol/documents.js'
import {
  challengeRequest,
  confirmRequest,
  type DiscoverRequest,
  discoverRequest,
  disputeRequest,
  executeRequest,
  reportRequest,
  SERVICE,
} from '../protocol/messages.js'
import type { SignedRequest } from '../protocol/signatures.js'
import { readMessage, VERSION, withoutSlash } from '../protocol/wire.js'
import { dispute, reportUsage } from './aftermath.js'
import { type Desk, openDesk } from './desk.js'
import { confirmVerification, providerOf, requestVerification } from './domains.js'
import { execute } from './execute.js'
import { discover } from './offers.js'
import type { ExchangeOptions, License } from './options.js'
import { Orders } from './orders.js'

const API = '/ramp/v1'
const KEYS = '/.well-known/jwks.json'

/** A full batch of the largest offers fits. */
const MAX_BODY_BYTES = 512 * 1024

const CONNECT_CODES: Readonly<Record<number, string>> = {
  400: 'invalid_argument',
  401: 'unauthenticated',
  404: 'not_found',
  409: 'already_exists',
  413: 'resource_exhausted',
  415: 'invalid_argument',
  429: 'resource_exhausted',
  503: 'unavailable',
}

/** Never from the Host header: a request signed for another exchange would then pass here. */
function baseUrl(app: FastifyInstance, { settings }: Desk): string {
  return withoutSlash(settings.url ?? app.listeningOrigin + app.prefix)
}

function useConnect(app: FastifyInstance): void {
  // The signature covers the body as it was sent.
  app.removeContentTypeParser('application/json')
  app.addContentTypeParser(
    'application/json',
    { parseAs: 'string', bodyLimit: MAX_BODY_BYTES },
    async (_: unknown, text: string) => text,
  )
  app.addHook('onSend', async (_, { statusCode }, payload) => {
    if (statusCode < 400 || typeof payload !== 'string') return payload
    return JSON.stringify({ code: CONNECT_CODES[statusCode] ?? 'internal', ...JSON.parse(payload) })
  })
}

function addMethods(app: FastifyInstance, desk: Desk): void {
  const orders = new Orders(desk)
  const method = <Message>(
    name: string,
    schema: z.ZodType<Message>,
    answer: (message: Message, signed: SignedRequest) => Promise<object>,
  ): void => {
    const path = `${API}/${SERVICE}/${name}`
    app.post(path, ({ body = '', headers }: FastifyRequest<{ Body?: string }>) =>
      answer(readMessage(schema, body, 'request'), {
        url: baseUrl(app, desk) + path,
        body,
        header: (header) => headers[header]?.toString(),
      }),
    )
  }
  const licenseOf = (
    { requester }: Pick<DiscoverRequest, 'requester'>,
    signed: SignedRequest,
  ): Promise<License> => desk.licenses.authenticate(requester.license_id ?? requester.id, signed)

  method('DiscoverResources', discoverRequest, async (query, signed) =>
    discover(desk, query, await licenseOf(query, signed)),
  )
  method('ExecuteTransaction', executeRequest, async (order, signed) =>
    execute(desk, orders, order, await licenseOf(order, signed), signed),
  )
  method('ReportUsage', reportRequest, (report, signed) => reportUsage(desk, report, signed))
  method('DisputeTransaction', disputeRequest, (request, signed) => dispute(desk, request, signed))
  method('RequestDomainVerification', challengeRequest, ({ domain }) =>
    requestVerification(desk, domain),
  )
  method('ConfirmDomainVerification', confirmRequest, (request) =>
    confirmVerification(desk, request),
  )
}

function addDocuments(app: FastifyInstance, desk: Desk): void {
  const { domain, name = domain, operator = name } = desk.settings
  app.get('/.well-known/ramp-exchange.json', async () => {
    const base = baseUrl(app, desk)
    return {
      ver: VERSION,
      domain,
      name,
      operator,
      endpoint: base + API,
      keys_uri: base + KEYS,
      jwks_uri: base + KEYS,
      base_currency: desk.currency.symbol,
      protocol_versions_supported: [VERSION],
    }
  })
  app.get(KEYS, async () => ({
    keys: [
      { ...desk.key.public.export({ format: 'jwk' }), kid: desk.key.id, alg: 'EdDSA', use: 'sig' },
    ],
  }))

  type ForProvider = { Params: { domain: string } }
  app.get<ForProvider>('/provider/:domain/ramp.json', async ({ params }) => {
    const provider = providerOf(desk, params.domain)
    const entry = {
      domain,
      endpoint: baseUrl(app, desk) + API,
      relationship: provider.relationship,
    }
    return new Response(formatManifest(provider, [entry]), {
      headers: { 'content-type': 'application/json' },
    })
  })
  app.get<ForProvider>('/provider/:domain/rsl.txt', async ({ params }) => {
    const headers = { 'content-type': 'application/rsl+xml; charset=utf-8' }
    return new Response(formatRsl(providerOf(desk, params.domain).rules), { headers })
  })
  app.get('/health', { config: { unlimited: true } }, async () => {
    await desk.store.query.selectFrom('ramp_domains').select('domain').limit(1).execute()
    return { status: 'ok' }
  })
}

export async function mountExchange(app: FastifyInstance, options: ExchangeOptions): Promise<void> {
  const desk = await openDesk(options, discreet(options.log ?? app.log))
  app.addHook('onClose', () => desk.store.close())
  useConventions(app, { ...desk.settings, log: options.log, maxBodyBytes: MAX_BODY_BYTES })
  useConnect(app)
  addMethods(app, desk)
  addDocuments(app, desk)
}
