import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { request } from 'node:http'
import { Validator } from '@seriousme/openapi-schema-validator'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import {
  checkRevocation,
  generateSigningKey,
  hashPolicyDocument,
  KeyResolver,
  publicJwk,
  verifyPolicyGrant,
  verifyTrustBundle,
} from '../../client/mpcp/index.js'
import { ROUTES } from '../../services/authority/routes/index.js'
import { newDatabase, STORES } from '../engine/support.js'
import { times } from '../support/scene.js'
import { inDays, KEYS, PATIENTLY, startAuthority, TRUST } from './support.js'

function travel(days: number): void {
  vi.useFakeTimers({
    toFake: ['Date'],
    now: Date.now() + days * 86_400_000,
    shouldAdvanceTime: true,
  })
  onTestFinished(() => void vi.useRealTimers())
}

describe.each(STORES)('on %s', (store) => {
  const start: typeof startAuthority = async (changes) =>
    startAuthority({ database: await newDatabase(store), intervalMs: 25, ...changes })

  test('issues a grant that verifies by its published key, and revokes it by either route', async () => {
    const { url, ok, issue, refusal, admin } = await start()
    for (const byPath of [true, false]) {
      const grant = await issue()
      const { grantId, revocationEndpoint } = grant
      const key = await new KeyResolver({ issuers: [url] }).resolve(url, grant.issuerKeyId)
      expect(verifyPolicyGrant(grant, { grantKey: key }).status).toBe('passed')
      expect(await ok(`GET /grants/${grantId}`)).toEqual(grant)
      expect(await checkRevocation(revocationEndpoint, grantId)).toEqual({ revoked: false })

      const revoke = () =>
        byPath ? ok(`POST /grants/${grantId}/revoke`) : ok('POST /revoke', { grantId })
      const first = await revoke()
      expect(first).toEqual({ revoked: true, revokedAt: expect.any(String) })
      expect([await revoke(), await checkRevocation(revocationEndpoint, grantId)]).toEqual([
        first,
        first,
      ])
    }
    expect(await refusal('GET /revoke?grantId=unknown')).toMatch(/^404/)
    expect(await refusal('POST /revoke', { grantId: 'unknown' })).toMatch(/^404/)
    const { entries } = await ok('GET /admin/audit?after=3&limit=2')
    expect(entries).toMatchObject([
      { sequence: 4, actor: admin.keyId, action: 'grant.issued' },
      { sequence: 5, actor: admin.keyId, action: 'grant.revoked', subject: entries[0].subject },
    ])
  })

  test('gives one grant for one grantId, across instances', async () => {
    const one = await start()
    const other = await start({ database: one.database })
    const fields = { grantId: 'trip-7', allowedRails: ['stripe'], expiresAt: inDays(1) }
    const grants = await times(8, (index) => (index % 2 ? one : other).issue(fields))
    expect(new Set(grants.map((grant) => JSON.stringify(grant))).size).toBe(1)
    expect((await one.actions()).filter((action) => /^(grant|policy)\./.test(action))).toEqual([
      'policy.stored',
      'grant.issued',
    ])
    const changed = { ...fields, policyHash: grants[0].policyHash, budgetMinor: '1' }
    expect(await one.refusal('POST /grants', changed)).toMatch(/^409 grant_exists/)
  })

  test('holds an API key to its scopes, and rotates and revokes it', async () => {
    const { ok, refusal } = await start()
    const { key, keyId } = await ok('POST /admin/keys', { scopes: ['policies:write'], label: 'ci' })
    const store = ['POST /policies', { policyDocument: {} }] as const
    await ok(...store, key)
    expect(await refusal('POST /admin/keys', { scopes: ['admin'] }, key)).toMatch(
      /^403 missing_scope/,
    )

    const next = await ok(`POST /admin/keys/${keyId}/rotate`, { graceSeconds: 3_600 })
    expect(next).toMatchObject({ scopes: ['policies:write'], label: 'ci' })
    expect(await refusal(`POST /admin/keys/${keyId}/rotate`)).toMatch(/^409 key_ended/)
    await ok(...store, key)
    travel(1)
    expect(await refusal(...store, key)).toMatch(/^401/)
    await ok(...store, next.key)
    await ok(`DELETE /admin/keys/${next.keyId}`)
    expect(await refusal(...store, next.key)).toMatch(/^401/)
    expect(
      (await ok('GET /admin/keys')).keys.filter((each: object) => 'endsAt' in each),
    ).toHaveLength(2)
  })

  test('rotates its signing key: old grants verify until their key is revoked', async () => {
    const first = await start()
    const old = await first.issue()
    const signingKeys = [{ kid: 'grant-2', privateKey: generateSigningKey('P-256').privateKeyPem }]
    const { ok, refusal, issue } = await start({
      database: first.database,
      url: first.url,
      signingKeys,
    })
    expect((await first.issue()).issuerKeyId).toBe('grant-1')
    expect(await first.refusal('POST /admin/signing-keys/grant-2/activate')).toMatch(
      /^409 key_not_held/,
    )
    expect(await refusal('DELETE /admin/signing-keys/grant-1')).toMatch(/^409 key_in_use/)

    await ok('POST /admin/signing-keys/grant-2/activate')
    const fresh = await issue()
    const verdicts = async () => {
      const keySets = [
        { issuer: first.url, keys: (await ok('GET /.well-known/mpcp-keys.json')).keys },
      ]
      return [old, fresh].map((grant) => verifyPolicyGrant(grant, { keySets }).valid)
    }
    expect(await verdicts()).toEqual([true, true])
    await ok('DELETE /admin/signing-keys/grant-1')
    expect(await verdicts()).toEqual([false, true])
    expect(await first.refusal('POST /admin/signing-keys/grant-1/activate')).toMatch(
      /^409 key_revoked/,
    )
    expect((await ok('GET /admin/signing-keys')).keys).toEqual([
      { kid: 'grant-1', status: 'revoked' },
      { kid: 'grant-2', status: 'signing' },
    ])
    const reused = [{ kid: 'grant-2', privateKey: KEYS.sba.privateKeyPem }]
    await expect(start({ database: first.database, signingKeys: reused })).rejects.toThrow(
      'a new kid',
    )
  })

  test('keeps a deleted policy until its retention and its grants have run out', async () => {
    const { ok, refusal, issue, actions } = await start({ retentionDays: 2 })
    const policyDocument = JSON.parse('{"__proto__":{"a":1},"note":"\\u0000\'; drop table --"}')
    const { policyHash } = await ok('POST /policies', { policyDocument })
    expect(policyHash).toBe(hashPolicyDocument(policyDocument))
    const path = `/policies/${policyHash}`
    await ok(`DELETE ${path}`)
    expect(await refusal(`GET ${path}`)).toMatch(/^410 policy_deleted/)
    const fields = { policyHash, allowedRails: ['stripe'], expiresAt: inDays(1) }
    expect(await refusal('POST /grants', fields)).toMatch(/^410/)
    await ok(`POST ${path}/restore`)
    await ok('POST /grants', fields)
    await ok(`DELETE ${path}`)

    const inUse = `/policies/${(await issue()).policyHash}`
    await ok(`DELETE ${inUse}`)
    travel(3)
    await expect.poll(actions, PATIENTLY).toContain('policy.erased')
    expect(await refusal(`POST ${path}/restore`)).toMatch(/^410 policy_erased/)
    await ok(`POST ${inUse}/restore`)
    expect((await ok(`GET ${inUse}`)).policyDocument).toEqual({ fleet: 'north' })
    await ok('POST /policies', { policyDocument })
  })

  test('hands out bundles by filter, and signs one anew when a grant is revoked', async () => {
    const { url, ok, issue, refusal } = await start()
    const fields = {
      category: 'parking',
      approvedIssuers: [url, 'car:7'],
      issuers: [{ issuer: 'car:7', keys: [publicJwk(KEYS.sba.publicKeyPem, 'sba-1')] }],
      expiresAt: inDays(1),
    }
    await ok('POST /trust-bundles', { ...fields, bundleId: 'all' })
    await ok('POST /trust-bundles', {
      ...fields,
      bundleId: 'eu',
      merchant: 'lot',
      geography: { region: 'EU' },
    })
    const list = async (query = '') =>
      (await ok(`GET /trust-bundles?${query}`, undefined, '')).bundles
    const ids = async (query: string) =>
      (await list(query)).map(({ bundleId }: { bundleId: string }) => bundleId)
    expect(await ids('category=parking&merchant=lot&region=EU')).toEqual(['all', 'eu'])
    expect([await ids('region=US'), await ids('merchant=x'), await ids('category=x')]).toEqual([
      ['all'],
      ['all'],
      [],
    ])

    const grant = await issue()
    const verdict = async () =>
      verifyPolicyGrant(grant, { trustBundles: await list(), rootKey: KEYS.root.publicKeyPem })
    expect(await verdict()).toMatchObject({ status: 'passed' })
    await ok('POST /revoke', { grantId: grant.grantId })
    await expect.poll(verdict, PATIENTLY).toMatchObject({ reason: 'grant_revoked' })
    const [bundle] = await list()
    expect(bundle.sequence).toBe(2)
    expect(verifyTrustBundle(bundle, KEYS.root.publicKeyPem)).toEqual({ valid: true })
    expect(
      await refusal('POST /trust-bundles', { ...fields, bundleId: 'all', sequence: 2 }),
    ).toMatch(/^409 stale_sequence/)

    await ok('DELETE /trust-bundles/eu')
    expect(await ids('')).toEqual(['all'])
    travel(2)
    expect(await list()).toEqual([])
  })
})

test('describes exactly its routes in a valid OpenAPI document, and in its page', async () => {
  const { ok, routes, refusal } = await startAuthority()
  const document = await ok('GET /openapi.json')
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true })
  const described = Object.entries<object>(document.paths).flatMap(([path, methods]) =>
    Object.keys(methods).map(
      (method) => `${method.toUpperCase()} ${path.replace(/{(\w+)}/g, ':$1')}`,
    ),
  )
  expect(described.sort()).toEqual(routes.filter((route) => !route.startsWith('HEAD')).sort())

  const page = readFileSync('docs/authority.md', 'utf8')
  const { key } = await ok('POST /admin/keys', { scopes: ['audit:read'] })
  for (const { method, path, scope } of ROUTES) {
    expect(page).toContain(`| \`${method} ${path}\` | ${scope ? `\`${scope}\`` : 'none'} |`)
    if (!scope) continue
    expect(await refusal(`${method} ${path}`, undefined, '')).toMatch(/^401/)
    if (scope !== 'audit:read')
      expect(await refusal(`${method} ${path}`, undefined, key)).toMatch(/^403/)
  }
  expect(await ok('GET /health')).toEqual({ status: 'ok' })
})

test('gives one key one kid and one role, so that revoking it ends it', async () => {
  const { database } = await startAuthority()
  const key = (kid: string, { privateKeyPem } = KEYS.grant) => ({ kid, privateKey: privateKeyPem })
  await expect(startAuthority({ database, signingKeys: [key('alias')] })).rejects.toThrow(
    'alias is the same key as grant-1',
  )
  const signingKeys = [key('grant-2', KEYS.sba)]
  await expect(startAuthority({ database, signingKeys, rootKey: key('root') })).rejects.toThrow(
    'the rootKey is the same key as grant-1',
  )
  await expect(startAuthority({ signingKeys: [key('grant-1', KEYS.root)] })).rejects.toThrow(
    'the rootKey is the same key as grant-1',
  )
})

test('ends a revoked signing key in a bundle whose request listed it', async () => {
  const signingKeys = [KEYS.grant, generateSigningKey()].map(({ privateKeyPem }, at) => ({
    kid: `grant-${at + 1}`,
    privateKey: privateKeyPem,
  }))
  const { url, ok, issue } = await startAuthority({ signingKeys, intervalMs: 25 })
  const { keys } = await ok('GET /.well-known/mpcp-keys.json')
  await ok('POST /trust-bundles', {
    bundleId: 'all',
    category: 'parking',
    approvedIssuers: [url],
    issuers: [{ issuer: url, keys }],
    expiresAt: inDays(1),
  })
  const old = await issue()
  await ok('POST /admin/signing-keys/grant-2/activate')
  const fresh = await issue()
  const verdicts = async () => {
    const trustBundles = (await ok('GET /trust-bundles')).bundles
    const trust = { trustBundles, rootKey: KEYS.root.publicKeyPem }
    return [old, fresh].map((grant) => verifyPolicyGrant(grant, trust).valid)
  }
  expect(await verdicts()).toEqual([true, true])
  await ok('DELETE /admin/signing-keys/grant-1')
  await expect.poll(verdicts, PATIENTLY).toEqual([false, true])
})

test('refuses a request whose API key is revoked while its body arrives', async () => {
  const { url, ok } = await startAuthority()
  const { key, keyId } = await ok('POST /admin/keys', { scopes: ['admin'] })
  const slow = request(`${url}/admin/keys`, {
    method: 'POST',
    headers: {
      authorization: `Bearer ${key}`,
      'content-type': 'application/json',
      expect: '100-continue',
    },
  })
  await once(slow, 'continue')
  await ok(`DELETE /admin/keys/${keyId}`)
  const [response] = await once(slow.end('{"scopes":["admin"]}'), 'response')
  expect(response.resume().statusCode).toBe(401)
})

test('refuses a malformed grant or bundle, and names the cause', async () => {
  const { issue, refusal, actions } = await startAuthority()
  const { policyHash, ...grant } = await issue()
  expect(verifyPolicyGrant({ policyHash, ...grant }, TRUST).valid).toBe(true)
  const before = await actions()
  for (const [changes, cause] of [
    [{ budgetMinr: '5' }, 'budgetMinr'],
    [{ budgetMinor: 5 }, 'budgetMinor'],
    [{ expiresAt: inDays(-1) }, 'future'],
    [{ allowedRails: undefined }, 'allowedRails'],
    [{ revocationEndpoint: 'http://127.0.0.1:1' }, 'revocationEndpoint'],
    [{ policyHash: 'a'.repeat(64) }, 'POST /policies'],
    [{ subjectKey: KEYS.sba.privateKeyPem }, 'public key'],
    [{ gate: { network: 'base', owner: 'a', agent: 'b' } }, 'no node and key'],
  ] as const) {
    const fields = { policyHash, allowedRails: ['stripe'], expiresAt: inDays(1), ...changes }
    expect(await refusal('POST /grants', fields)).toMatch(new RegExp(`^40[04] .*${cause}`))
  }
  const keys = [{ ...publicJwk(KEYS.sba.publicKeyPem, 'k'), d: 'secret' }]
  const bundle = {
    bundleId: 'b',
    category: 'c',
    approvedIssuers: [],
    issuers: [{ issuer: 'i', keys }],
  }
  expect(await refusal('POST /trust-bundles', { ...bundle, expiresAt: inDays(1) })).toMatch(
    /^400.*public key/,
  )
  expect(await actions()).toEqual(before)
})

test('bounds bodies and rates, and keeps keys out of its database and log', async () => {
  const { url, admin, database, lines, refusal } = await startAuthority({ requestsPerMinute: 6 })
  const post = async (body: string, type = 'application/json') => {
    const headers = { authorization: `Bearer ${admin.key}`, 'content-type': type }
    const response = await fetch(`${url}/policies`, { method: 'POST', headers, body })
    return `${response.status} ${await response.text()}`
  }
  expect(await post('{"policyDocument":{"a":1,"a":2}}')).toMatch(/^400.*repeats the key/)
  expect(await post('['.repeat(100))).toMatch(/^400.*nests deeper/)
  expect(await post('{}', 'text/plain')).toMatch(/^415/)
  expect(await post(`"${'a'.repeat(256 * 1024)}"`)).toMatch(/^413.*body_too_large/)
  expect(await refusal('GET /nowhere')).toMatch(/^404 not_found/)
  expect((await times(12, () => refusal('GET /trust-bundles'))).join()).toMatch('429 rate_limited')
  expect((await fetch(`${url}/health`)).status).toBe(200)

  const kept = [database, `${database}-wal`].map((file) => readFileSync(file, 'latin1')).join()
  expect(kept).toContain(admin.keyId)
  expect(lines).toContainEqual(expect.objectContaining({ status: 413, message: 'POST /policies' }))
  for (const secret of [admin.key, KEYS.grant.privateKeyPem.split('\n')[1]]) {
    expect(kept + JSON.stringify(lines)).not.toContain(secret)
  }
})
