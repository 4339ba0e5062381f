import { afterEach, expect, test, vi } from 'vitest'
import * as mpcp from '../../client/mpcp/index.js'
import { serve } from '../support/http.js'
import { NOW, newFleet, outcome, party } from './fleet.js'

afterEach(() => vi.useRealTimers())

const f = newFleet()
const KEYS = '/.well-known/mpcp-keys.json'

/** A server of JSON by path. Its `fetch` brings it every host's requests, so that none leaves. */
async function site(pages) {
  const asked: string[] = []
  const url = await serve((request, response) => {
    asked.push(request.url)
    const page = pages[request.url]
    if (typeof page === 'function') page(response)
    else response.writeHead(page ? 200 : 404).end(JSON.stringify(page))
  })
  const send = (target, init) => fetch(target.replace('https://', `${url}/`), init)
  return { url, asked, fetch: send }
}

const reasonOf = (resolving) =>
  resolving.then(
    () => 'found',
    (error) => error.reason,
  )

test.each([
  ['pa.example', `/pa.example${KEYS}`],
  ['https://pa.example/eu/', `/pa.example/eu${KEYS}`],
  ['did:web:pa.example%3A8443:eu:west', `/pa.example:8443/eu/west${KEYS}`],
])('%s publishes its keys at %s', async (issuer, path) => {
  const { fetch } = await site({ [path]: { version: '1.0', keys: f.agent.entry.keys } })
  const resolver = new mpcp.KeyResolver({ issuers: [issuer], fetch })
  expect(await resolver.resolve(issuer, f.agent.keyId)).toEqual(f.agent.entry.keys[0])
})

test("a did:web with no key set gives its document's assertion keys", async () => {
  const id = 'did:web:pa.example'
  const verificationMethod = [
    { id: `${id}#one`, publicKeyMultibase: mpcp.didKeyOf(f.agent.pem).slice('did:key:'.length) },
    { id: '#login', publicKeyJwk: f.fleet.entry.keys[0] },
  ]
  const document = { id, verificationMethod, assertionMethod: ['#one'] }
  const { fetch } = await site({
    '/pa.example/.well-known/did.json': document,
    '/pa.example/copy/did.json': document,
  })
  const resolver = new mpcp.KeyResolver({ issuers: [id, `${id}:copy`], fetch })
  expect((await resolver.resolve(id, 'one')).x).toBe(f.agent.entry.keys[0].x)
  expect(await reasonOf(resolver.resolve(id, 'login'))).toBe('KEY_NOT_FOUND')
  expect(await reasonOf(resolver.resolve(`${id}:copy`, 'one'))).toBe('KEY_SET_INVALID')
})

const key = f.agent.entry.keys[0]
test.each([
  ['KEY_REVOKED', { keys: [{ ...key, active: false }] }],
  ['KEY_FORMAT_INVALID', { keys: [{ ...key, d: key.x }] }],
  ['KEY_SET_INVALID', { keys: 'none' }],
  ['KEY_SET_FETCH_FAILED', undefined],
  ['KEY_SET_FETCH_FAILED', { keys: [key], padding: 'x'.repeat(65_536) }],
  ['KEY_SET_FETCH_FAILED', (response) => response.writeHead(302, { location: '/moved' }).end()],
])('%s (%#)', async (reason, page) => {
  const { url, asked } = await site({ [KEYS]: page, '/moved': { keys: [key] } })
  expect(await reasonOf(new mpcp.KeyResolver({ issuers: [url] }).resolve(url, key.kid))).toBe(
    reason,
  )
  expect(asked).toEqual([KEYS])
})

test('an answer that never ends is given up', async () => {
  const { url } = await site({ [KEYS]: (response) => response.writeHead(200).write('{') })
  const resolver = new mpcp.KeyResolver({ issuers: [url], timeoutMs: 50 })
  await expect(resolver.resolve(url, 'k')).rejects.toThrow('did not answer in 50 ms')
})

test('a key set is kept, and asked for again for a new key, but not in a flood', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  const pages = { [KEYS]: { keys: [key] } }
  const { url, asked } = await site(pages)
  const resolver = new mpcp.KeyResolver({ issuers: [url] })
  const ask = (kid) => reasonOf(resolver.resolve(url, kid))
  expect(await Promise.all([key.kid, 'new', 'new'].map(ask))).toEqual([
    'found',
    'KEY_NOT_FOUND',
    'KEY_NOT_FOUND',
  ])
  expect(asked).toHaveLength(1)
  pages[KEYS] = { keys: [{ ...key, kid: 'new' }] }
  vi.advanceTimersByTime(10_000)
  expect(await ask('new')).toBe('found')
  pages[KEYS] = { keys: [] }
  vi.advanceTimersByTime(300_000)
  expect(await ask('new')).toBe('KEY_NOT_FOUND')
})

test('online, the keys are resolved and the revocation endpoint must answer', async () => {
  const pages = {
    [KEYS]: { keys: f.authority.entry.keys },
    '/revoke?grantId=a%20b%26c': { revoked: false },
  }
  const { url } = await site(pages)
  const grantId = 'a b&c'
  const policyGrant = f.grant(
    { grantId, revocationEndpoint: `${url}/revoke` },
    { ...f.authority, issuer: url },
  )
  const options = {
    now: NOW,
    sbaKey: f.agent.pem,
    resolver: new mpcp.KeyResolver({ issuers: [url] }),
  }
  const check = async (answer) => {
    pages['/revoke?grantId=a%20b%26c'] = answer
    return outcome(
      await mpcp.verifySettlementOnline(f.chain({ policyGrant, sba: f.sba({ grantId }) }), options),
    )
  }
  expect(await check({ revoked: false })).toBe('valid')
  expect(await check({ revoked: true })).toBe('grant_revoked')
  expect(await check({ revoked: 'no' })).toBe('revocation_unavailable')
  expect(await check(undefined)).toBe('revocation_unavailable')
  expect(await mpcp.checkRevocation(`${url}/revoke`, grantId)).toEqual({
    revoked: true,
    error: expect.stringContaining('404'),
  })
})

test("a stranger's artifact sends no request anywhere", async () => {
  const { url, asked } = await site({})
  const stranger = party('stranger', 'Ed25519', url)
  const context = f.chain({
    policyGrant: f.grant({ revocationEndpoint: url }, stranger),
    policyGrantPublicKeyPem: stranger.pem,
  })
  for (const resolver of [new mpcp.KeyResolver({ issuers: [] }), undefined]) {
    const { status } = await mpcp.verifySettlementOnline(context, {
      now: NOW,
      resolver,
      allowUnchecked: true,
    })
    expect(status).toBe(resolver ? 'failed' : 'unchecked')
  }
  expect(asked).toEqual([])
})

test('plain HTTP is for loopback alone', async () => {
  const fetch = vi.fn()
  const { error } = await mpcp.checkRevocation('http://pa.example/revoke', 'grant', { fetch })
  expect(error).toContain('must be an HTTPS URL')
  expect(fetch).not.toHaveBeenCalled()
})
