// What needs a clock or a failing part, with the edge handler in this process.

import { describe, expect, it } from 'vitest'
import { createEdgeHandler } from '../../services/ramp/edge/index.js'
import { policyOf } from '../../services/ramp/edge/paths.js'
import { signUrl } from '../../services/ramp/protocol/signed-url.js'
import { serve } from '../support/http.js'
import { SECRET, skipTime } from './support.js'

const SITE = 'https://news.example'
const VARIABLES = {
  RAMP_PROVIDER: 'news.example',
  RAMP_MARKETPLACE_DOMAIN: 'exchange.example',
  RAMP_MARKETPLACE_ENDPOINT: 'https://exchange.example/ramp/v1',
}

function newEdge(document = {}, variables = {}, options = {}) {
  const errors: string[] = []
  const handler = createEdgeHandler(document, {
    origin: () => new Response('content'),
    onError: (error) => errors.push(`${error}`),
    ...options,
  })
  const get = async (path: string, agent = 'GPTBot') => {
    const deferred: Promise<unknown>[] = []
    const request = new Request(new URL(path, SITE), { headers: { 'user-agent': agent } })
    const response = await handler(
      request,
      { ...VARIABLES, ...variables },
      { waitUntil: (work) => deferred.push(work) },
    )
    await Promise.all(deferred)
    return response
  }
  return {
    get,
    errors,
    status: async (path: string, agent?: string) => (await get(path, agent)).status,
  }
}

function newStore(entries: Record<string, string> = {}) {
  return {
    entries,
    get: async (key: string) => entries[key] ?? null,
    put: async (key: string, value: string) => void Object.assign(entries, { [key]: value }),
  }
}

function signed(): string {
  const expires = Math.floor(Date.now() / 1000) + 200
  return signUrl(
    { base: `${SITE}/a`, expires, agentId: '0'.repeat(64), transactionId: 't' },
    SECRET,
  )
}

describe('the edge', () => {
  it('runs on variables alone, and then licenses everything but what agents must reach', async () => {
    const { get, status } = newEdge()
    expect((await (await get('/.well-known/ramp.json')).json()).provider).toBe('news.example')
    expect([await status('/a'), await status('/robots.txt')]).toEqual([403, 200])
  })

  it.each([
    ['no secret', {}, {}, 'HMAC_SECRET is missing'],
    ['a short secret', {}, { HMAC_SECRET: 'short' }, 'shorter than 32'],
    [
      'a misspelt setting',
      { signing: { single_use: true } },
      { HMAC_SECRET: SECRET },
      'single_use',
    ],
    ['no word from the CDN', { signing: { mode: 'cdn-native' } }, {}, 'verifiedByCdn'],
    ['a damaged stored policy', {}, { RAMP_KV: newStore({ 'ramp:config': '{' }) }, 'ramp:config'],
  ])('fails closed with %s', async (_, document, variables, cause) => {
    const { status, errors } = newEdge(document, variables)
    expect(await status(signed())).toBe(503)
    expect(errors).toEqual([expect.stringContaining(cause)])
  })

  it.each([
    [true, 200],
    [false, 403],
  ])('takes the word of a CDN that verifies: %s', async (verdict, expected) => {
    const { status } = newEdge(
      { signing: { mode: 'cdn-native' } },
      {},
      { verifiedByCdn: () => verdict },
    )
    expect(await status(signed())).toBe(expected)
  })

  it.each([
    [29, 403],
    [30, 200],
  ])('takes a bot score of %i for status %i', async (score, expected) => {
    const { status } = newEdge(
      { bot_detection: { use_cdn_bot_score: true } },
      {},
      { botScore: () => score },
    )
    expect(await status('/a', 'Mozilla')).toBe(expected)
  })

  it("lets the store override the document and the CMS the store, and outlasts the CMS's failure", async () => {
    let policy = JSON.stringify({
      default: 'open',
      rules: [{ pattern: '/cms/*', policy: 'licensed' }],
    })
    const RAMP_CMS_URL = await serve((_, response) => response.end(policy))
    const stored = {
      config_version: '1.0',
      bot_detection: { user_agent_patterns: ['NewBot'] },
      content_policy: { default: 'blocked', rules: [] },
    }
    const { status, errors } = newEdge(
      {},
      { RAMP_CMS_URL, RAMP_KV: newStore({ 'ramp:config': JSON.stringify(stored) }) },
    )
    const statuses = async () => [
      await status('/cms/a', 'NewBot'),
      await status('/a', 'NewBot'),
      await status('/cms/a'),
    ]
    expect(await statuses()).toEqual([403, 200, 200])
    policy = 'down'
    skipTime(61)
    expect(await statuses()).toEqual([403, 200, 200])
    expect(errors).toHaveLength(1)
  })

  it('keeps a document for an hour, serves it stale for a day, and never caches an error page', async () => {
    let body = '<rsl>1</rsl>'
    const { get } = newEdge(
      { serving_mode: 'origin' },
      { RAMP_KV: newStore() },
      { origin: () => new Response(body) },
    )
    const read = async () => (await get('/rsl.txt')).text()
    await read()
    body = '<rsl>2</rsl>'
    expect([await read(), await read()]).toEqual(['<rsl>1</rsl>', '<rsl>1</rsl>'])
    skipTime(3_600)
    expect([await read(), await read()]).toEqual(['<rsl>1</rsl>', '<rsl>2</rsl>'])
    body = '<html>Sorry</html>'
    skipTime(3_600)
    expect([await read(), await read()]).toEqual(['<rsl>2</rsl>', '<rsl>2</rsl>'])
    skipTime(86_400)
    expect((await get('/rsl.txt')).status).toBe(503)
  })
})

describe('policyOf', () => {
  const policy = {
    default: 'licensed',
    rules: [
      { pattern: '/free/*.pdf', policy: 'blocked' },
      { pattern: '/free/*', policy: 'open' },
      { pattern: '/café/*', policy: 'open' },
    ],
  } as const

  it.each([
    ['/free/a/b.html', 'open'],
    ['/free/100%25.html', 'open'],
    ['/caf%C3%A9/menu', 'open'],
    ['/free/a.pdf', 'blocked'],
    ['/free/a.pdf/', 'blocked'],
    ['/free/a.PDF%20', 'blocked'],
    ['/free/a.pdf%00.html', 'blocked'],
    ['/free//..%2fa', 'licensed'],
    ['/free/%252e%252e/a', 'licensed'],
    ['/freedom', 'licensed'],
    [`/free/${'a'.repeat(2_048)}`, 'blocked'],
    [`/free/%${'25'.repeat(100)}61`, 'blocked'],
  ])('judges path %#', (path, expected) => expect(policyOf(policy, path)).toBe(expected))
})
