import { createHash, createPublicKey, randomBytes, sign } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { compactVerify, createLocalJWKSet } from 'jose'
import { describe, expect, it } from 'vitest'
import { privateKeyOf } from '../../services/ramp/protocol/keys.js'
import { newDatabase, STORES } from '../engine/support.js'
import { newFolder } from '../support/folder.js'
import { serve } from '../support/http.js'
import { times } from '../support/scene.js'
import {
  article,
  hashOf,
  KEY,
  LICENSE,
  newSite,
  optionsFor,
  SECRET,
  sell,
  skipTime,
  startExchange,
} from './support.js'

async function newMarket(
  resources: object[] = [article('a', { estimated_quantity: 100 })],
  changes = {},
  provider = {},
) {
  const site = await newSite()
  const market = await sell(site, resources, changes, provider)
  const requester = (names: string[] = [], more = {}) => ({
    id: 'agent',
    license_id: 'LIC-1',
    uris: names.map(site.of),
    intended_use: ['ai_input'],
    ...more,
  })
  const discover = (names = ['a'], more = {}) =>
    market.call('DiscoverResources', { requester: requester(names, more) })
  const item = async (name = 'a') => {
    const [offer] = (await discover([name])).offers
    return { offer_id: offer.offer_id, offer_signature: offer.signature }
  }
  const execute = (message: object) =>
    market.call('ExecuteTransaction', { requester: requester(), ...message })
  const buy = async (name = 'a') => {
    const { transaction_id, billing_id } = await execute(await item(name))
    return { transaction_id, billing_id }
  }
  const report = (sale: object, consumed_quantity = 100, key = KEY) =>
    market.call(
      'ReportUsage',
      { ...sale, timestamp: new Date().toISOString(), usage: { consumed_quantity } },
      key,
    )
  return { ...market, site, requester, discover, item, execute, buy, report }
}

describe('the catalogue', () => {
  it('publishes exact prices', async () => {
    const { url, site, discover } = await newMarket([
      article('a', { rate: '4.02' }),
      article('b', { rate: '0.07' }),
      article('c', { rate: '1e-6' }),
      article('d', { rate: '0.0000001', model: 'PER_TOKEN', estimated_quantity: 30 }),
    ])
    const rsl = await (await fetch(`${url}/provider/${site.domain}/rsl.txt`)).text()
    expect(rsl.match(/(?<=USD">)[\d.]+/g)).toEqual(['4.02', '0.07', '0.000001', '0.000003'])
    expect((await discover(['a'])).offers[0].pricing).toMatchObject({ rate: 4.02, currency: 'USD' })
    const manifest = await (await fetch(`${url}/provider/${site.domain}/ramp.json`)).json()
    expect(manifest.exchanges).toEqual([
      { domain: 'exchange.example', endpoint: `${url}/ramp/v1`, relationship: 'DIRECT' },
    ])
  })

  it.each([
    [
      [article('a', { rate: '0.0000001' })],
      /resource 1 of news.example, "a": 0.0000001 has too many decimals: USD has 6/,
    ],
    [[article('a', { rate: 0.05 })], /write a rate as a string/],
    [[article('a', { rate: '123456789012.123456' })], /more digits/],
    [[article('a', { rate: '1', model: 'PER_TOKEN' })], /needs an estimated_quantity/],
    [[article('a', { model: 'PER_ACCESS' })], /needs a rate/],
    [[article('a'), article('a')], /listed twice/],
    [[article('a', { path: '//other.example/a' })], /expected a path/],
    [[article('a', { restrictions: { prohibited: ['x'] } })], /prohibited/],
    [
      [article('a', { restrictions: { prohibited_functions: ['ai-training'] } })],
      /expected one of all, ai-all, ai-train/,
    ],
  ])('refuses bad entry %#', async (resources, cause) => {
    await expect(
      startExchange(optionsFor({ url: 'https://news.example' }, resources)),
    ).rejects.toThrow(cause)
  })

  it('names a secret that is missing', async () => {
    await expect(
      startExchange(optionsFor({ url: 'https://news.example' }, [], { env: {} })),
    ).rejects.toThrow('set "SECRET"')
  })
})

describe('requests', () => {
  it("accepts the protocol's own signature, camelCase and a broker's label, and nothing altered", async () => {
    const { endpoint, site } = await newMarket()
    const url = `${endpoint}/ramp.v1.ExchangeService/DiscoverResources`
    const body = JSON.stringify({
      ver: '1.0',
      id: '1',
      requester: { id: 'x', licenseId: 'LIC-1', uris: [site.of('a')] },
    })
    const send = async ({ sent = body, target = url, parameters = '' }) => {
      const digest = `sha-256=:${createHash('sha256').update(body).digest('base64')}:`
      const input = `("@method" "@target-uri" "content-digest");keyid="a,b";alg="ed25519"${parameters}`
      const base = `"@method": POST\n"@target-uri": ${target}\n"content-digest": ${digest}\n"@signature-params": ${input}`
      const headers = {
        'content-type': 'application/json',
        'content-digest': digest,
        'signature-input': `broker=("@method");keyid="b", agent=${input}`,
        signature: `broker=:AAAA:, agent=:${sign(null, Buffer.from(base), privateKeyOf(KEY)).toString('base64')}:`,
      }
      return (await fetch(url, { method: 'POST', headers, body: sent })).json()
    }
    expect((await send({})).offers).toHaveLength(1)
    for (const change of [
      { sent: `${body} ` },
      { target: 'https://other.example/' },
      { parameters: ';created=1' },
      { parameters: ';expires=1' },
    ]) {
      expect(await send(change)).toMatchObject({ code: 'unauthenticated' })
    }
    expect(await send({ sent: '{"ver":"1.0","ver":"2"}' })).toMatchObject({
      code: 'invalid_argument',
    })
    expect(await send({ sent: ' '.repeat(600_000) })).toMatchObject({ code: 'resource_exhausted' })
  })

  it('refuses another key, an unknown licence, a delegation and too many URIs', async () => {
    const { call, requester, discover } = await newMarket()
    expect(
      (await call('DiscoverResources', { requester: requester(['a']) }, randomBytes(32))).http,
    ).toBe(401)
    expect((await discover(['a'], { license_id: `key:${LICENSE.publicKey}` })).http).toBe(401)
    expect((await discover(['a'], { delegation: { token: 'x' } })).message).toContain(
      'spend under a grant',
    )
    expect((await discover(Array(51).fill('a'))).http).toBe(400)
  })

  it.each(['key', 'JWKS'])("takes a licence's %s from its ramp-agent.json", async (form) => {
    const key = createPublicKey(privateKeyOf(KEY))
    const document =
      form === 'key'
        ? { public_key: key.export({ format: 'der', type: 'spki' }).toString('base64') }
        : { keys: [key.export({ format: 'jwk' })] }
    const origin = await serve((_, response) => response.end(JSON.stringify(document)))
    const { discover } = await newMarket(undefined, { licenses: [{ id: 'LIC-1', origin }] })
    expect((await discover()).offers).toHaveLength(1)
  })
})

describe('offers', () => {
  it('are signed by the published key, over their URI and expiry', async () => {
    const { url, site, discover } = await newMarket()
    const [offer] = (await discover()).offers
    const { keys_uri } = await (await fetch(`${url}/.well-known/ramp-exchange.json`)).json()
    const { payload } = await compactVerify(
      offer.signature,
      createLocalJWKSet(await (await fetch(keys_uri)).json()),
    )
    expect(JSON.parse(Buffer.from(payload).toString())).toMatchObject({
      uri: site.of('a'),
      exp: Date.parse(offer.expires_at) / 1000,
      pricing: offer.pricing,
    })
  })

  it('say why they are absent', async () => {
    const { discover, call, requester } = await newMarket([
      article('a', { restrictions: { prohibited_functions: ['ai-all'] } }),
      article('b', { restrictions: { permitted_geo: ['DE'] } }),
      article('c', { restrictions: { prohibited_users: ['commercial'] } }),
      article('d', { scopes: ['archive'] }),
      article('e', { model: 'SUBSCRIPTION' }),
    ])
    const reasons = ({ offer_groups }) =>
      offer_groups.map(({ absence_reason }) => absence_reason.slice(21))
    expect(reasons(await discover([...'abcdef']))).toEqual([
      'FUNCTION_PROHIBITED',
      'GEO_RESTRICTED',
      'USER_CATEGORY_PROHIBITED',
      'SCOPE_INSUFFICIENT',
      'NOT_AUTHORIZED',
      'NOT_IN_CATALOG',
    ])
    expect(
      reasons(
        await call('DiscoverResources', { requester: requester(['a']), ext_critical: ['x'] }),
      ),
    ).toEqual(['UNKNOWN_CRITICAL_EXTENSION'])
  })

  it('are denied one by one: altered, misused, of another licence, or expired', async () => {
    const licenses = [
      LICENSE,
      { ...LICENSE, id: 'LIC-2' },
      { ...LICENSE, id: 'LIC-3', expiresAt: '2020-01-01T00:00:00Z' },
    ]
    const { item, execute, requester } = await newMarket(
      [article('a', { restrictions: { prohibited_functions: ['ai-train'] } })],
      { licenses },
    )
    const [one, two] = [await item(), await item()]
    const { items } = await execute({
      items: [one, { ...two, offer_signature: one.offer_signature }],
    })
    expect(items).toMatchObject([
      { transaction_id: expect.any(String) },
      { denial_reason: 'DENIAL_REASON_SIGNATURE_INVALID' },
    ])
    const denial = async (more = {}) =>
      (await execute({ ...two, requester: requester([], more) })).denial_reason.slice(14)
    expect(await denial({ intended_use: ['ai_train'] })).toBe('FUNCTION_PROHIBITED')
    expect(await denial({ license_id: 'LIC-2' })).toBe('SIGNATURE_INVALID')
    expect(await denial({ license_id: 'LIC-3' })).toBe('EXPIRED_LICENSE')
    skipTime(301)
    expect(await denial()).toBe('OFFER_EXPIRED')
  })
})

describe.each(STORES)('a sale in %s', (store) => {
  const open = async (resources?: object[], changes = {}, provider = {}) =>
    newMarket(resources, { database: await newDatabase(store), ...changes }, provider)

  it('has one answer for one id, and a new URL until a use is reported', async () => {
    const { item, execute, report } = await open()
    const order = { id: 'one', ...(await item()) }
    const [first, ...others] = await times(5, () => execute(order))
    expect(others).toEqual(Array(4).fill(first))
    expect(first.package.retrieval.endpoint).toBe(first.retrieval_endpoint)
    expect(await execute({ id: 'one', ...(await item()) })).toMatchObject({
      http: 409,
      code: 'already_exists',
    })

    skipTime(400)
    const second = await execute(order)
    expect(second.transaction_id).toBe(first.transaction_id)
    expect(Date.parse(second.expires_at)).toBeGreaterThan(Date.now())
    await report({ transaction_id: first.transaction_id, billing_id: first.billing_id })
    skipTime(400)
    expect(await execute(order)).toEqual(second)
  })

  it('takes one report, from its buyer, within 20% of the estimate', async () => {
    const { buy, report } = await open()
    const sale = await buy()
    expect((await report(sale, 100, randomBytes(32))).http).toBe(401)
    for (const refused of [
      report(sale, 79),
      report(sale, 121),
      report({ ...sale, billing_id: 'x' }),
    ]) {
      expect((await refused).accepted).toBe(false)
    }
    const answers = await Promise.all([report(sale, 80), report(sale, 120)])
    expect(answers[0]).toMatchObject({ accepted: true, report_id: answers[1].report_id })
  })

  it('stops selling while reports are overdue, and a late one mends that', async () => {
    const { buy, item, execute, report } = await open(undefined, { overdueReports: 0 })
    const sale = await buy()
    skipTime(86_401)
    expect((await execute(await item())).denial_reason).toBe('DENIAL_REASON_REPORTING_OVERDUE')
    expect(await report(sale)).toMatchObject({
      accepted: false,
      rejection_reason: 'the report is late',
    })
    expect((await buy()).transaction_id).toMatch(/^txn-/)
  })

  it('rules on disputes, and only after a report', async () => {
    const { buy, report, call } = await open([
      article('a'),
      article('b', { mutability: 'DYNAMIC' }),
    ])
    const reported = async (name: string) => {
      const sale = await buy(name)
      return { ...sale, report_id: (await report(sale, 0)).report_id }
    }
    const dispute = (sale: object, received_content_hash?: string) =>
      call('DisputeTransaction', {
        ...sale,
        reason: 'DISPUTE_REASON_CONTENT_MISMATCH',
        received_content_hash,
      })
    expect((await dispute({ ...(await buy()), report_id: 'x' })).accepted).toBe(false)
    expect((await dispute(await reported('a'), hashOf('a'))).resolution).toBe(
      'RESOLUTION_TYPE_REJECTED',
    )
    expect((await dispute(await reported('b'), hashOf('x'))).resolution).toBe(
      'RESOLUTION_TYPE_REJECTED',
    )

    const sale = await reported('a')
    const { status, dispute_id } = await dispute(sale)
    expect(status).toBe('DISPUTE_STATUS_EVIDENCE_NEEDED')
    const proved = await dispute(sale, hashOf('x'))
    expect(proved).toMatchObject({ dispute_id, status: 'DISPUTE_STATUS_UNDER_REVIEW' })
    expect(await dispute(sale, hashOf('a'))).toEqual(proved)
  })

  it('redelivers only until the report is due', async () => {
    const { buy, report, call } = await open()
    const disputeOf = async () => {
      const sale = await buy()
      const { report_id } = await report(sale, 0)
      const reason = 'DISPUTE_REASON_DELIVERY_FAILED'
      return () => call('DisputeTransaction', { ...sale, report_id, reason })
    }
    const [timely, late] = [await disputeOf(), await disputeOf()]
    const first = await timely()
    expect(first.resolution).toBe('RESOLUTION_TYPE_REDELIVERY')
    skipTime(86_500)
    expect(await timely()).toEqual(first)
    const { resolution, ext } = await late()
    expect([resolution, ext]).toEqual(['RESOLUTION_TYPE_INVESTIGATION', undefined])
  })

  it('waits for its provider to prove its domain and give a secret', async () => {
    const { site, call, discover, execute, item } = await open(
      undefined,
      {},
      { secret_env: undefined },
    )
    const { domain } = site
    const challenge = async (published: boolean) => {
      const { token, verification_url } = await call('RequestDomainVerification', { domain })
      site.pages[new URL(verification_url).pathname] = published ? token : 404
      return () => call('ConfirmDomainVerification', { domain, token, signing_key: SECRET })
    }
    expect((await call('RequestDomainVerification', { domain: 'other.example' })).code).toBe(
      'not_found',
    )
    expect((await (await challenge(false))()).verified).toBe(false)
    const late = await challenge(true)
    skipTime(600)
    expect((await late()).verified).toBe(false)
    expect((await discover()).offer_groups[0].absence_reason).toContain('TEMPORARILY_UNAVAILABLE')

    const confirm = await challenge(true)
    expect([(await confirm()).verified, (await confirm()).verified]).toEqual([true, false])
    const { retrieval_endpoint } = await execute(await item())
    const response = await fetch(retrieval_endpoint, { headers: { 'x-agent-license-id': 'LIC-1' } })
    expect(await response.text()).toBe('a')
  })
})

it("keeps a provider's secret so that only the exchange's key opens it", async () => {
  const folder = newFolder()
  const [database, provider] = [join(folder, 'exchange.db'), { secret_env: undefined }]
  const { site, call, requester } = await newMarket(undefined, { database }, provider)
  const { domain } = site
  const { token } = await call('RequestDomainVerification', { domain })
  await call('ConfirmDomainVerification', { domain, token, signing_key: SECRET })
  const stored = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'latin1'))
  expect([stored.join().includes(domain), stored.join().includes(SECRET)]).toEqual([true, false])

  const discover = async (changes = {}) => {
    const next = await startExchange(
      optionsFor(site, [article('a')], { database, ...changes }, provider),
    )
    return next.call('DiscoverResources', { requester: requester(['a']) })
  }
  expect((await discover()).offers).toHaveLength(1)
  const { offer_groups } = await discover({ signingKey: randomBytes(32) })
  expect(offer_groups[0].absence_reason).toContain('TEMPORARILY_UNAVAILABLE')
})
