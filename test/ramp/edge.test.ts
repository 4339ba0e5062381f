// The example worker, bundled with no Node module at hand, in workerd.

import { createHash, createHmac, randomUUID } from 'node:crypto'
import { resolve } from 'node:path'
import { build } from 'esbuild'
import { Miniflare, Response as WorkerResponse } from 'miniflare'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'

const SITE = 'https://news.example'
const ARTICLE = `${SITE}/premium/article.html`
const SECRET = 'a'.repeat(32)
const BOT = { 'user-agent': 'Mozilla/5.0 (compatible; gptbot/1.2)' }
const BUYER = { ...BOT, 'x-agent-license-id': 'LIC-1' }
const MANIFEST = JSON.stringify({ ver: '1.0', provider: 'elsewhere', exchanges: [] })
const RSL = '<rsl xmlns="https://rslstandard.org/rsl"></rsl>'

let script: string
let edge: Miniflare
const outbound: string[] = []

/** Every request that the worker makes ends here, and none leaves the process. */
function start(bindings: Record<string, string>): Miniflare {
  return new Miniflare({
    modules: true,
    script,
    cf: false,
    compatibilityDate: '2025-01-01',
    bindings,
    kvNamespaces: ['RAMP_KV'],
    outboundService({ url }) {
      outbound.push(url)
      if (url.endsWith('ramp.json')) return new WorkerResponse(MANIFEST)
      if (url.endsWith('rsl.txt')) return new WorkerResponse(RSL)
      return new WorkerResponse(`origin ${url}`, {
        headers: { 'cache-control': 'public, max-age=600' },
      })
    },
  })
}

function another(bindings: Record<string, string>): Miniflare {
  const worker = start(bindings)
  onTestFinished(() => worker.dispose())
  return worker
}

/** By the protocol's own description, and not by the code under test. */
function signed({ base = ARTICLE, ttl = 200, secret = SECRET } = {}): string {
  const expires = Math.floor(Date.now() / 1000) + ttl
  const [agent, txn] = [createHash('sha256').update('LIC-1').digest('hex'), randomUUID()]
  const sig = createHmac('sha256', secret)
    .update(`${base}\n${expires}\n${agent}\n${txn}`)
    .digest('hex')
  return `${base}?expires=${expires}&agent_id=${agent}&txn_id=${txn}&sig=${sig}`
}

async function get(url: string, headers: Record<string, string> = BUYER, worker = edge) {
  const response = await worker.dispatchFetch(url, { headers })
  const text = await response.text()
  const error = response.status >= 400 ? JSON.parse(text).error : undefined
  return { status: response.status, headers: response.headers, text, error }
}

beforeAll(async () => {
  const { outputFiles } = await build({
    entryPoints: ['examples/ramp/worker.js'],
    alias: { 'grantgate/ramp/edge': resolve('services/ramp/edge/index.ts') },
    bundle: true,
    format: 'esm',
    platform: 'neutral',
    write: false,
  })
  script = outputFiles[0].text
  edge = start({ HMAC_SECRET: SECRET, HMAC_SECRET_PREVIOUS: 'b'.repeat(32) })
})
afterAll(() => edge.dispose())

describe('the seven checks of a deployment', () => {
  it('1. serves ramp.json', async () => {
    const { status, text, headers } = await get(`${SITE}/.well-known/ramp.json`)
    expect(status).toBe(200)
    expect(JSON.parse(text)).toEqual({
      ver: '1.0',
      provider: '127.0.0.1:8787',
      contact: 'licensing@news.example',
      exchanges: [
        {
          domain: 'exchange.example',
          endpoint: 'http://127.0.0.1:4050/ramp/v1',
          relationship: 'DIRECT',
        },
      ],
    })
    expect(headers.get('cache-control')).toBe('public, max-age=3600, stale-while-revalidate=86400')
  })

  it('2. serves rsl.txt', async () => {
    const { status, text } = await get(`${SITE}/rsl.txt`)
    expect(status).toBe(200)
    expect(text).toContain('<rsl xmlns="https://rslstandard.org/rsl">')
    expect(text).toContain('<content url="/premium/*"><license><payment type="use">')
  })

  it('3. refuses a bot, and names the exchange', async () => {
    const { status, text, headers } = await get(ARTICLE, BOT)
    expect(status).toBe(403)
    expect(headers.get('x-content-rules')).toBe('http://127.0.0.1:4050/ramp/v1')
    expect(headers.get('cache-control')).toBe('no-store')
    expect(JSON.parse(text)).toMatchObject({
      protocol: 'RAMP',
      version: '1.0',
      ramp_json_url: `${SITE}/.well-known/ramp.json`,
    })
  })

  it('4. serves a valid signed URL, privately', async () => {
    const { status, text, headers } = await get(signed())
    expect([status, text]).toEqual([200, `origin ${ARTICLE}`])
    expect(headers.get('cache-control')).toBe('private, no-store')
  })

  it('5. refuses an expired one', async () => {
    expect(await get(signed({ ttl: -5 }))).toMatchObject({ status: 403, error: 'url_expired' })
  })

  it.each([
    ['signature', (url: string) => url.replace(/.$/, (last) => (last === '0' ? '1' : '0'))],
    ['path', (url: string) => url.replace('article', 'other')],
    ['host', (url: string) => url.replace('news.', 'www.news.')],
    ['expiry', (url: string) => url.replace(/expires=(\d+)/, (_, time) => `expires=${+time + 1}`)],
    ['transaction', (url: string) => url.replace('txn_id=', 'txn_id=x')],
    ['query', (url: string) => `${url}&page=2`],
    ['length', (url: string) => url.replace(/sig=.*/, 'sig=')],
  ])('6. refuses one with a tampered %s', async (_, tamper) => {
    expect(await get(tamper(signed()))).toMatchObject({ status: 403, error: 'invalid_signature' })
  })

  it('7. serves open content to a bot', async () => {
    const { status, headers } = await get(`${SITE}/free/article.html`, BOT)
    expect([status, headers.get('cache-control')]).toEqual([200, 'public, max-age=600'])
  })
})

describe('in workerd', () => {
  it.each([
    '/%70remium/article.html',
    '/%2570remium/article.html',
    '/premium%2Farticle.html',
    '//premium//article.html',
    '/./premium/article.html',
    '/free/../premium/article.html',
    '/free/%2e%2e/premium/article.html',
    '/free/..%2fpremium/article.html',
    '/free/..%5cpremium/article.html',
    '/free/..;/premium/article.html',
    '/premium/..%2ffree/article.html',
    '/premium;v=1/article.html',
    '/premium./article.html',
    '/PREMIUM/article.html',
    '/premium',
    '/.well-known/ramp-verifier.json%2f..%2f..%2fpremium/article.html',
  ])('keeps %s protected', async (path) => {
    expect(await get(SITE + path, BOT)).toMatchObject({ status: 403, error: 'license_required' })
  })

  it('lets a person read, and keeps that out of shared caches', async () => {
    const { status, headers } = await get(ARTICLE, { 'user-agent': 'Mozilla/5.0' })
    expect([status, headers.get('cache-control')]).toEqual([200, 'private, max-age=600'])
  })

  it('refuses a long life, another agent, and blocked content', async () => {
    expect((await get(signed({ ttl: 3_000 }))).error).toBe('ttl_too_long')
    expect((await get(signed(), BOT)).error).toBe('agent_mismatch')
    expect((await get(signed(), { 'x-agent-license-id': 'LIC-2' })).error).toBe('agent_mismatch')
    expect((await get(signed({ base: `${SITE}/premium/drafts/a` }))).error).toBe('content_blocked')
  })

  it('accepts the previous secret, and no other', async () => {
    expect((await get(signed({ secret: 'b'.repeat(32) }))).status).toBe(200)
    expect((await get(signed({ secret: 'c'.repeat(32) }))).status).toBe(403)
  })

  it('serves a URL once, of five uses at once, and HEAD does not use it up', async () => {
    const url = signed()
    expect((await edge.dispatchFetch(url, { method: 'HEAD', headers: BUYER })).status).toBe(200)
    const answers = await Promise.all(Array.from({ length: 5 }, () => get(url)))
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 403, 403, 403, 403])
  })

  it('refuses a URL that another location has served', async () => {
    const url = signed()
    const store = await edge.getKVNamespace('RAMP_KV')
    await store.put(`ramp:used:${new URL(url).searchParams.get('txn_id')}`, '1')
    expect((await get(url)).error).toBe('url_already_used')
  })

  it('serves a verification token only from its store', async () => {
    await (await edge.getKVNamespace('RAMP_KV')).put('ramp-verify:abc', 'abc', {
      expirationTtl: 600,
    })
    expect(await get(`${SITE}/.well-known/ramp-verify/abc`)).toMatchObject({
      status: 200,
      text: 'abc',
    })
    expect((await get(`${SITE}/.well-known/ramp-verify/abd`)).status).toBe(404)
  })

  it.each([
    ['exchange', 'https://exchange.example/provider/news.example/ramp.json'],
    ['origin', `${SITE}/.well-known/ramp.json`],
    ['kv', undefined],
  ])('serves both documents in the %s mode', async (mode, source) => {
    const worker = another({
      RAMP_SERVING_MODE: mode,
      RAMP_PROVIDER: 'news.example',
      RAMP_EXCHANGE_API_URL: 'https://exchange.example',
    })
    const store = await worker.getKVNamespace('RAMP_KV')
    if (!source) await Promise.all([store.put('ramp.json', MANIFEST), store.put('rsl.txt', RSL)])
    outbound.length = 0
    expect((await get(`${SITE}/.well-known/ramp.json`, BOT, worker)).text).toBe(MANIFEST)
    expect(outbound).toEqual(source ? [source] : [])
    expect((await get(`${SITE}/rsl.txt`, BOT, worker)).text).toBe(RSL)
  })
})
