import { privately } from '../../../facilitators/merchant/headers.js'
import { CHALLENGE_PATH, MANIFEST_PATH } from '../protocol/documents.js'
import { VERSION } from '../protocol/wire.js'
import { Configuration, type EdgeConfig, type EdgeConfigDocument } from './config.js'
import { type DocumentName, Documents } from './documents.js'
import { policyOf } from './paths.js'
import { checkTicket, isSigned, Uses } from './tickets.js'
import type { EdgeContext, EdgeEnv, EdgeOptions, Visit } from './types.js'

const NO_STORE = { 'cache-control': 'no-store' }

/** A used URL is remembered this long past its last possible second, for clocks that differ. */
const GRACE_SECONDS = 60

const DOCUMENTS: ReadonlyMap<string, DocumentName> = new Map([
  [MANIFEST_PATH, 'ramp.json'],
  ['/rsl.txt', 'rsl.txt'],
])

function failure(status: number, error: string): Response {
  return Response.json({ error, protocol: 'RAMP' }, { status, headers: NO_STORE })
}

function refusal(
  error: string,
  { exchanges: [{ endpoint }] }: EdgeConfig,
  { url }: Visit,
): Response {
  const ramp_json_url = url.origin + MANIFEST_PATH
  return Response.json(
    { error, protocol: 'RAMP', version: VERSION, info_url: endpoint, ramp_json_url },
    { status: 403, headers: { ...NO_STORE, 'x-content-rules': endpoint } },
  )
}

async function challenge({ url, env }: Visit): Promise<Response | undefined> {
  const token = url.pathname.slice(CHALLENGE_PATH.length)
  if (!/^[\w-]{1,256}$/.test(token)) return failure(404, 'not_found')
  // Without a store, the provider puts the token on its origin.
  if (!env.RAMP_KV) return undefined
  const stored = await env.RAMP_KV.get(`ramp-verify:${token}`)
  if (!stored) return failure(404, 'not_found')
  return new Response(stored, { headers: { ...NO_STORE, 'content-type': 'text/plain' } })
}

function cloudflareScore(request: Request): number | undefined {
  return (request as { cf?: { botManagement?: { score?: number } } }).cf?.botManagement?.score
}

function isBot(
  request: Request,
  { bot_detection: rules }: EdgeConfig,
  scoreOf = cloudflareScore,
): boolean {
  const agent = request.headers.get('user-agent')?.toLowerCase() ?? ''
  if (rules.user_agent_patterns.some((pattern) => agent.includes(pattern.toLowerCase())))
    return true
  return rules.use_cdn_bot_score && (scoreOf(request) ?? 100) < rules.cdn_bot_score_threshold
}

/** No shared cache may keep protected content, or it would serve it without these checks. */
async function protectedContent(
  request: Request,
  visit: Visit,
  cacheControl?: string,
): Promise<Response> {
  const answer = await visit.origin(request)
  // An upgraded connection cannot be copied, and is never cached.
  if (answer.status === 101) return answer
  const response = new Response(answer.body, answer)
  const { headers } = response
  headers.set('cache-control', privately(cacheControl ?? headers.get('cache-control') ?? ''))
  for (const name of ['cdn-cache-control', 'cloudflare-cdn-cache-control', 'surrogate-control'])
    headers.delete(name)
  return response
}

/**
 * A provider's edge function, from `Request` to `Response`. It fails closed, with status 503.
 *
 * @example export default { fetch: createEdgeHandler(document) }
 */
export function createEdgeHandler<Env extends EdgeEnv = EdgeEnv>(
  document: EdgeConfigDocument = {},
  options: EdgeOptions<Env> = {},
): (request: Request, env: Env, context?: EdgeContext) => Promise<Response> {
  const { onError: report = console.error } = options
  const { origin = (request) => fetch(request, { redirect: 'manual' }) } = options
  const configuration = new Configuration(document)
  const documents = new Documents()
  const uses = new Uses()
  const { claim = (id, seconds, env) => uses.claim(id, seconds, env.RAMP_KV) } = options

  async function decide(visit: Visit, env: Env): Promise<Response> {
    const { request, url } = visit
    const config = await configuration.current(visit)
    const isRead = request.method === 'GET' || request.method === 'HEAD'
    const name = DOCUMENTS.get(url.pathname)
    if (isRead && name) return documents.serve(name, config, visit)
    if (isRead && url.pathname.startsWith(CHALLENGE_PATH))
      return (await challenge(visit)) ?? visit.origin(request)

    const policy = policyOf(config.content_policy, url.pathname)
    if (policy === 'open') return visit.origin(request)
    if (!isSigned(url)) {
      if (!isBot(request, config, options.botScore)) return protectedContent(request, visit)
      return refusal(policy === 'blocked' ? 'content_blocked' : 'license_required', config, visit)
    }
    if (policy === 'blocked') return refusal('content_blocked', config, visit)
    if (!isRead) return refusal('method_not_licensed', config, visit)

    const ticket = await checkTicket(visit, config, options.verifiedByCdn)
    if (typeof ticket === 'string') return refusal(ticket, config, visit)
    const { single_use_enabled, max_ttl_seconds } = config.signing
    if (single_use_enabled && request.method === 'GET') {
      const isFirst = await claim(ticket.transactionId, max_ttl_seconds + GRACE_SECONDS, env)
      if (!isFirst) return refusal('url_already_used', config, visit)
    }
    return protectedContent(new Request(ticket.base, request), visit, 'no-store')
  }

  return async (request, env, context) => {
    const visit: Visit = {
      request,
      url: new URL(request.url),
      env,
      report,
      async origin(forwarded) {
        try {
          return await origin(forwarded, env)
        } catch (error) {
          report(error)
          return failure(502, 'origin_unreachable')
        }
      },
      defer(work) {
        const caught = work.catch(report)
        context?.waitUntil(caught)
      },
    }
    try {
      return await decide(visit, env)
    } catch (error) {
      report(error)
      return failure(503, 'edge_unavailable')
    }
  }
}
