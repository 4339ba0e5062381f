// The client, for all that needs no payment.

import { randomBytes } from 'node:crypto'
import { build } from 'esbuild'
import { describe, expect, it } from 'vitest'
import { choose } from '../../services/ramp/client/selection.js'
import { settingsOf } from '../../services/ramp/client/settings.js'
import { mayFollow } from '../../services/ramp/client/transport.js'
import { DeliveryError, RampClient, signAttestation } from '../../services/ramp/index.js'
import { newFolder } from '../support/folder.js'
import { serve, signal } from '../support/http.js'
import { thrown } from '../support/scene.js'
import {
  article,
  hashOf,
  intercepting,
  KEY,
  LICENSE,
  lost,
  newClient,
  newSite,
  sell,
  skipTime,
} from './support.js'

async function newShop(resources = [article('a'), article('b')], changes = {}) {
  const site = await newSite()
  return { site, market: await sell(site, resources, changes) }
}

describe('discovery', () => {
  it('reads ramp.json once, and asks all its exchanges at once, though one fails', async () => {
    const { site, market } = await newShop()
    const reached = signal()
    site.endpoints.unshift(
      await serve((_, response) => void reached.fired.then(() => response.writeHead(500).end())),
    )
    const manifests: string[] = []
    const watching: typeof fetch = (url, init) => {
      if (`${url}`.endsWith('ramp.json')) manifests.push(`${url}`)
      if (`${url}`.startsWith(market.endpoint)) reached.fire()
      return fetch(url, init)
    }
    const client = newClient({ http: { fetch: watching } })
    expect(await client.fetch(site.of('a'))).toMatchObject({
      content: 'a',
      exchange: market.endpoint,
    })
    await client.fetch(site.of('b'))
    expect(manifests).toHaveLength(1)
  })

  it('falls back on the 403, unless told not to', async () => {
    const { site } = await newShop()
    const http = {
      fetch: intercepting('ramp.json', async () => new Response(null, { status: 404 })),
    }
    expect((await newClient({ http }).fetch(site.of('a'))).content).toBe('a')
    await expect(
      newClient({ http, discovery: { fallbackOn403: false } }).fetch(site.of('a')),
    ).rejects.toThrow('no offer')
  })

  it('ends each URL of a batch by itself, with one query and one order', async () => {
    const { site, market } = await newShop()
    const urls = [
      site.of('a'),
      `${site.url}/free/open`,
      site.of('unlisted'),
      'ftp://x',
      `${site.of('b')}#top`,
    ]
    const results = await newClient({ autoReport: false }).fetchBatch(urls)
    expect(results.map((result) => result.error?.message ?? result.content)).toEqual([
      'a',
      'open',
      expect.stringContaining('NOT_IN_CATALOG; the site answers with status 403'),
      expect.stringContaining('invalid URL'),
      'b',
    ])
    expect(results.map(({ url }) => url)).toEqual(urls)
    expect(market.calls).toEqual(['DiscoverResources', 'ExecuteTransaction'])
  })

  it('buys at an open exchange with only a key', async () => {
    const { site } = await newShop(undefined, { open: true })
    expect(
      (
        await newClient({
          licenseId: undefined,
          signingKey: randomBytes(32).toString('base64'),
        }).fetch(site.of('a'))
      ).content,
    ).toBe('a')
  })

  it.each([
    ['https://exchange.example/v1', true],
    ['http://exchange.example/v1', false],
    ['https://127.0.0.1/v1', false],
    ['https://user@exchange.example/', false],
    ['file:///v1', false],
  ])('from a public site, follows %s: %s', (target, expected) =>
    expect(mayFollow(target, 'https://news.example/a')).toBe(expected),
  )
})

describe('a private address', () => {
  /** A server of this test, by a spelling that only its address shows to be private. */
  const disguised = async () =>
    (await serve(() => {})).replace('http://127.0.0.1', 'https://[::ffff:7f00:1]')

  it('is refused as an exchange, unless the caller has listed it', async () => {
    const [site, inner] = [await newSite(), await disguised()]
    site.endpoints.push(inner)
    await expect(newClient().fetch(site.of('a'))).rejects.toThrow('not a public address')
    for (const options of [{ exchanges: [inner] }, { http: { allow: [new URL(inner).host] } }])
      await expect(newClient(options).fetch(site.of('a'))).rejects.toThrow('did not answer')
  })

  it('is refused as the place of the content', async () => {
    const [site, inner] = [await newSite(), await disguised()]
    const offer = { offer_id: 'o', signature: 's', pricing: { model: 'PRICING_MODEL_FREE' } }
    const sale = { transaction_id: 't', billing_id: 'b', retrieval_endpoint: inner }
    site.endpoints.push(
      await serve((_, response) => response.end(JSON.stringify({ offers: [offer], ...sale }))),
    )
    await expect(newClient().fetch(site.of('a'))).rejects.toThrow('not a public address')
  })
})

describe('two sites that offer one hash', () => {
  it.each([
    ['share one purchase', 'a', 0],
    ["never get each other's content if it has another", 'forged', 1],
    ["do not share each other's failure", 404, 1],
  ])('%s', async (_, page, orders) => {
    const [first, second] = [await newShop(), await newShop()]
    first.site.pages['/premium/a'] = page
    const [, result] = await newClient().fetchBatch([first.site.of('a'), second.site.of('a')])
    expect(result).toMatchObject({ url: second.site.of('a'), content: 'a' })
    expect(second.market.calls.filter((call) => call.startsWith('Execute'))).toHaveLength(orders)
  })
})

describe('selection', () => {
  const listing = (host: string, pricing: object, more = {}) => ({
    exchange: `https://${host}/v1`,
    offer: {
      offer_id: host,
      exchange_signature: 's',
      pricing: { model: 'PRICING_MODEL_PER_ACCESS', currency: 'USD', ...pricing },
      ...more,
    },
  })
  const pick = (listings: ReturnType<typeof listing>[], options = {}) =>
    choose(listings, [], { ...settingsOf({ signingKey: KEY, ...options }), canPay: true })
  const small = listing('small', { rate: 0.07, estimated_quantity: 100 })
  const large = listing('large', { rate: 4.02, unit_cost: 0.00001515151515151515 })
  const subscribed = listing(
    'subscribed',
    { model: 'PRICING_MODEL_SUBSCRIPTION' },
    { subscription_id: 'S' },
  )

  it('takes a subscription, then a preferred exchange, then the lowest unit cost', () => {
    const preferredExchanges = ['small']
    expect(pick([small, large, subscribed], { preferredExchanges }).price).toBe(0n)
    expect(pick([large, small], { preferredExchanges }).price).toBe(70_000n)
    expect(pick([small, large]).price).toBe(4_020_000n)
  })

  it('passes over what is above maxPerRequest', () => {
    expect(pick([small, large], { budget: { maxPerRequest: 0.07 } }).price).toBe(70_000n)
    expect(() => pick([small], { budget: { maxPerRequest: '0.069999' } })).toThrow(
      'it costs 0.07 USD, and maxPerRequest is 0.069999 USD',
    )
  })

  it.each([
    [{ rate: 1e-7 }, {}, 'too many decimals'],
    [{ rate: -1 }, {}, 'invalid offer'],
    [{ rate: 1, currency: 'EUR' }, {}, 'one is in "EUR"'],
    [{}, { restrictions: { permitted_functions: ['search'] } }, 'FUNCTION_PROHIBITED'],
    [{}, { expires_at: '2020-01-01T00:00:00Z' }, 'expired'],
    [{}, { ext_critical: ['x'] }, 'critical'],
  ])('filters unusable offer %#', (pricing, more, cause) => {
    expect(() => pick([listing('bad', pricing, more)])).toThrow(cause)
    expect(pick([listing('bad', pricing, more), small]).offer.offer_id).toBe('small')
  })

  it('fetches under a subscription with no agent, and nothing priced', async () => {
    const site = await newSite()
    const licenses = [
      { ...LICENSE, subscriptions: { [site.domain]: 'SUB' } },
      { ...LICENSE, id: 'LIC-2' },
    ]
    await sell(site, [article('a', { rate: '1' })], { licenses })
    expect(await newClient().fetch(site.of('a'))).toMatchObject({
      subscriptionId: 'SUB',
      cost: { amount: 0n },
    })
    await expect(newClient({ licenseId: 'LIC-2' }).fetch(site.of('a'))).rejects.toThrow('no agent')
  })
})

describe('attestations', () => {
  const keys = JSON.stringify({
    keys: [{ kid: 'k', public_key: LICENSE.publicKey, valid_from: '2001-01-01T00:00:00Z' }],
  })
  const attest = (verifier: string, uri: string, content: string, { days = 0, key = KEY } = {}) =>
    signAttestation(
      {
        verifier,
        kid: 'k',
        attested_at: new Date(Date.now() - days * 86_400_000).toISOString(),
        uri,
        claims: { content_hash: hashOf(content), wordCount: 1 },
      },
      key,
    )

  it("rehashes against the provider's, and checks only a third party's signature and age", async () => {
    const site = await newSite()
    site.pages['/.well-known/ramp-verifier.json'] = keys
    const vendor = await serve((_, response) => response.end(keys))
    const [uri, third] = [site.of('a'), new URL(vendor).host]
    const attestations = [
      attest(site.domain, uri, 'forged', { key: randomBytes(32) }),
      attest(site.domain, uri, 'a'),
      attest(third, uri, 'extracted text'),
      attest(third, uri, 'a', { days: 31 }),
      attest(third, uri, 'a', { days: -1 }),
      attest(third, uri, 'a', { days: 20_000 }),
      attest('stranger.example', uri, 'a'),
    ]
    await sell(site, [article('a', { content_hash: undefined, attestations })])
    const client = newClient({ verifiers: [vendor] })
    const { attestationResult } = await client.fetch(uri)
    expect(attestationResult?.content).toBe('match')
    expect(
      attestationResult?.attestations.map(({ level, status }) => `${level} ${status}`),
    ).toEqual([
      '1 invalid',
      '1 valid',
      '2 valid',
      '2 stale',
      '2 invalid',
      '2 invalid',
      '2 unchecked',
    ])
    site.pages['/premium/a'] = 'altered'
    expect((await client.fetch(uri)).attestationResult?.content).toBe('mismatch')
  })

  it('disputes altered content by itself only if told to, and never dynamic content', async () => {
    const { site, market } = await newShop([
      article('a', { estimated_quantity: 9 }),
      article('b', { mutability: 'DYNAMIC' }),
    ])
    Object.assign(site.pages, { '/premium/a': 'altered', '/premium/b': 'newer' })
    const manual = newClient()
    const result = await manual.fetch(site.of('a'))
    await result.reportId
    expect(market.calls).not.toContain('DisputeTransaction')
    expect(await manual.dispute(result, { reason: 'CONTENT_MISMATCH' })).toMatchObject({
      status: 'UNDER_REVIEW',
    })

    const [altered, dynamic] = await newClient({ autoDispute: true }).fetchBatch([
      site.of('a'),
      site.of('b'),
    ])
    expect(altered).toMatchObject({
      dispute: { status: 'UNDER_REVIEW', resolution: 'INVESTIGATION' },
    })
    expect(dynamic).toMatchObject({
      dispute: undefined,
      attestationResult: { content: 'unchecked' },
    })
  })
})

describe('delivery', () => {
  it('disputes a URL that was used up in transit, and gets the content again', async () => {
    const { site } = await newShop()
    let tries = 0
    const http = {
      fetch: intercepting('sig=', (request) =>
        tries++ ? fetch(request) : fetch(request).then(lost),
      ),
    }
    const result = await newClient({ autoDispute: true, http }).fetch(site.of('a'))
    expect(result).toMatchObject({ content: 'a', dispute: { resolution: 'REDELIVERY' } })
    expect(await result.reportId).toMatch(/^report-/)
  })

  it('bounds the content, and gives a transaction up once it cannot be delivered', async () => {
    const { site } = await newShop()
    const client = newClient({ http: { maxContentBytes: 4 } })
    site.pages['/premium/a'] = 'large'
    const { message, transaction } = await thrown(DeliveryError, client.fetch(site.of('a')))
    expect(message).toContain('larger than 4 bytes; fetching it again costs nothing')
    site.pages['/premium/a'] = 'a'
    skipTime(86_500)
    await expect(client.fetch(site.of('a'))).rejects.toThrow('starts afresh')
    expect((await client.fetch(site.of('a'))).transactionId).not.toBe(transaction.transactionId)
  })
})

describe('usage reports', () => {
  it('never delay a fetch, and close waits for them', async () => {
    const { site, market } = await newShop()
    const release = signal()
    const client = newClient({
      http: {
        fetch: intercepting('ReportUsage', (request) => release.fired.then(() => fetch(request))),
      },
    })
    const { reportId } = await client.fetch(site.of('a'))
    const closing = client.close()
    expect(market.calls).not.toContain('ReportUsage')
    release.fire()
    expect(await closing).toEqual({ unsent: 0 })
    expect(await reportId).toMatch(/^report-/)
    await expect(client.fetch(site.of('a'))).rejects.toThrow('closed')
  })

  it('are sent again in the background', async () => {
    const { site } = await newShop()
    const again = signal()
    let tries = 0
    const flaky = intercepting('ReportUsage', (request) =>
      tries++ ? fetch(request).finally(again.fire) : lost(),
    )
    expect(
      await (await newClient({ http: { fetch: flaky } }).fetch(site.of('a'))).reportId,
    ).toBeUndefined()
    await again.fired
  })

  it('outlast the client, with their disputes', async () => {
    const { site, market } = await newShop()
    const stateFolder = newFolder()
    site.pages['/premium/b'] = 'altered'
    const first = newClient({
      stateFolder,
      autoDispute: true,
      http: { fetch: intercepting('ReportUsage', lost) },
    })
    await first.fetchBatch([site.of('a'), site.of('b')])
    expect(await first.close()).toEqual({ unsent: 2 })
    expect(await newClient({ stateFolder }).close()).toEqual({ unsent: 0 })
    expect(market.calls.slice(2).sort()).toEqual([
      'DisputeTransaction',
      'ReportUsage',
      'ReportUsage',
    ])
  })

  it('can be made by hand, and one that is rejected says why', async () => {
    const { site } = await newShop([article('a', { estimated_quantity: 100 })])
    const client = newClient({ autoReport: false })
    const result = await client.fetch(site.of('a'))
    await expect(client.reportUsage(result, { quantity: 5 })).rejects.toThrow(
      'not within 20% of 100',
    )
    await expect(client.reportUsage(result, { quantity: -1 })).rejects.toThrow('invalid report')
    expect(await client.reportUsage(result, { quantity: 90, citationIncluded: true })).toMatch(
      /^report-/,
    )
    expect(await client.close()).toEqual({ unsent: 0 })
  })
})

describe('the package', () => {
  it.each([
    [{ signingKey: 'hunter2' }, /^a signing key is an Ed25519 seed[^2]*32[^2]*$/],
    [{ maxPerRequest: 1 }, /maxPerRequest/],
    [{ budget: { maxPerDay: 1 } }, /maxPerDay/],
    [{ budget: { maxPerSession: 0.1 + 0.2 } }, /too many decimals/],
  ])('refuses bad options %#', (options, cause) => {
    expect(() => new RampClient({ signingKey: KEY, stateFolder: newFolder(), ...options })).toThrow(
      cause,
    )
  })

  it('loads no server, database or chain SDK for a client', async () => {
    const entry = 'services/ramp/index.ts'
    const { metafile } = await build({
      entryPoints: [entry],
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
      metafile: true,
      write: false,
    })
    const loaded = new Set([entry])
    for (const file of loaded) {
      for (const { path, kind } of metafile.inputs[file]?.imports ?? [])
        if (kind !== 'dynamic-import') loaded.add(path)
    }
    expect(loaded).toContain('zod')
    expect(
      [...loaded].filter((name) => /^(fastify|kysely|libsql|pg|viem|@solana)/.test(name)),
    ).toEqual([])
  })
})
