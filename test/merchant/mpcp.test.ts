import { build } from 'esbuild'
import express from 'express'
import Fastify from 'fastify'
import { Miniflare } from 'miniflare'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createSba, type FlatPolicyGrant, hashSba, KeyResolver } from '../../client/mpcp/index.js'
import { Merchant } from '../../facilitators/merchant/index.js'
import {
  type Authorized,
  type MpcpEvent,
  MpcpMerchant,
  type MpcpOptions,
  type MpcpRoute,
} from '../../facilitators/merchant/mpcp/index.js'
import { inDays, KEYS, startAuthority, TRUST } from '../authority/support.js'
import { serve } from '../support/http.js'
import { times } from '../support/scene.js'
import { newEndpoint, newGrant, newStorage, STORAGES, walletOf } from './mpcp-support.js'
import { encode, SERVERS, type Server, startScripted } from './support.js'

const ROUTE = { amount: '2500', currency: 'USD' }

/** An SBA that no wallet has held to a budget. */
function sbaOf(
  { grantId, policyHash, allowedRails }: FlatPolicyGrant,
  changes = {},
  key = KEYS.sba,
) {
  const fields = {
    grantId,
    policyHash,
    allowedRails,
    sessionId: crypto.randomUUID(),
    actorId: 'car:7',
    currency: 'USD',
  }
  return createSba(
    { ...fields, maxAmountMinor: '2500', expiresAt: inDays(1), ...changes },
    { privateKey: key.privateKeyPem },
  )
}

function headersOf(grant: FlatPolicyGrant, sba = sbaOf(grant)) {
  return { authorization: `MPCP ${encode(sba)}`, 'x-mpcp-grant': encode(grant) }
}

async function newTill(
  options: MpcpOptions = {},
  changes: Partial<MpcpRoute<unknown>> = {},
  server: Server = 'fetch',
) {
  const [events, errors, runs] = [[] as MpcpEvent[], [] as Error[], [] as Authorized[]]
  const merchant = new MpcpMerchant({
    trust: TRUST,
    onEvent: (event) => events.push(event),
    onError: (error) => errors.push(error),
    ...options,
  })
  const route = { ...ROUTE, ...changes }
  const deliver = ({ mpcp }: { mpcp: Authorized }) => `${runs.push(mpcp) && 'goods'}`
  let send: (init: RequestInit) => Promise<Response>
  if (server === 'fetch') {
    const handle = merchant.fetch(route, (request) => new Response(deliver(request)))
    send = (init) => handle(new Request('http://127.0.0.1/', init))
  } else {
    const app = Fastify({ forceCloseConnections: true }).all(
      '/',
      merchant.fastify(route, async (request) => deliver(request)),
    )
    onTestFinished(() => app.close())
    const url = await (server === 'fastify'
      ? app.listen({ host: '127.0.0.1', port: 0 })
      : serve(
          express().use(
            express.json(),
            merchant.express(route, (request, response) => response.send(deliver(request))),
          ),
        ))
    send = (init) => fetch(url, init)
  }
  const charge = async (headers: Record<string, string>, body?: object): Promise<string> => {
    const json = body && {
      headers: { ...headers, 'content-type': 'application/json' },
      body: JSON.stringify(body),
    }
    const response = await send({ method: 'POST', headers, ...json })
    const text = await response.text()
    return response.ok ? text : `${response.status} ${JSON.parse(text).error}`
  }
  return { merchant, events, errors, runs, send, charge }
}

test.each(SERVERS)('on %s, takes an SBA once, from either header or the body', async (server) => {
  const { charge, send, runs, events } = await newTill({}, {}, server)
  const policyGrant = newGrant()
  const session = await walletOf(policyGrant)
  const sba = () => session.createSba(ROUTE)
  const headers = session.headers(await sba())
  const head = await send({ method: 'HEAD', headers })
  expect([head.status, await (await send({})).json()]).toMatchObject([
    402,
    { error: 'SBA_NOT_FOUND', demand: ROUTE },
  ])

  expect((await times(3, () => charge(headers))).sort()).toEqual([
    '402 BUDGET_ID_REPLAY',
    '402 BUDGET_ID_REPLAY',
    'goods',
  ])
  expect(await charge(session.headers(await sba(), 'x-mpcp-sba'))).toBe('goods')
  expect(await charge({}, { sba: await sba(), policyGrant })).toBe('goods')
  expect(await charge({}, { padding: 'a'.repeat(70_000) })).toBe('402 SBA_NOT_FOUND')
  expect(runs).toMatchObject(Array(3).fill({ ...ROUTE, valid: true, revocation: 'unchecked' }))
  expect(events.filter(({ type }) => type === 'payment.authorized')).toHaveLength(3)
})

test('refuses what is malformed, forged or outside the grant, and counts none of it', async () => {
  const { charge, runs, errors } = await newTill({ merchantId: 'lot' }, { purpose: 'parking' })
  const grant = newGrant({ budgetMinor: '2500' })
  const gate = {
    network: 'eip155:1',
    address: 'a',
    token: 'b',
    decimals: 2,
    owner: 'c',
    agent: 'd',
  }
  const cases: [Record<string, string>, string][] = [
    [{ authorization: 'MPCP !' }, '400 malformed_mpcp_header'],
    [{ authorization: `MPCP ${btoa('{"a":1,"a":2}')}` }, '400 malformed_mpcp_header'],
    [{ authorization: `MPCP ${'a'.repeat(9_000)}` }, '431 oversized_mpcp_header'],
    [{ ...headersOf(grant), 'idempotency-key': 'é' }, '400 malformed_idempotency_key'],
    [{ authorization: `MPCP ${encode({})}` }, '402 invalid_artifact'],
    [{ ...headersOf(grant), 'x-mpcp-grant': encode([]) }, '402 invalid_artifact'],
    [{ authorization: headersOf(grant).authorization }, '402 POLICY_GRANT_NOT_FOUND'],
    [headersOf({ ...grant, budgetMinor: '99999' }), '402 invalid_policy_grant_signature'],
    [headersOf(grant, sbaOf(grant, {}, KEYS.root)), '402 invalid_signature'],
    [headersOf(grant, sbaOf(grant, { maxAmountMinor: '2499' })), '402 budget_exceeded'],
    [headersOf(grant, sbaOf(grant, { minorUnit: 6 })), '402 minor_unit_mismatch'],
    [headersOf(grant, sbaOf(grant, { expiresAt: inDays(-1) })), '402 expired'],
    [headersOf(newGrant({ destinationAllowlist: ['bar'] })), '402 DESTINATION_NOT_ALLOWED'],
    [headersOf(newGrant({ allowedPurposes: ['fuel'] })), '402 PURPOSE_NOT_ALLOWED'],
    [headersOf(newGrant({ requireApproval: true })), '402 approval_required'],
    [headersOf(newGrant({ gate })), '402 settlement_required'],
  ]
  for (const [headers, answer] of cases) expect(await charge(headers)).toBe(answer)
  expect([runs, errors, await charge(headersOf(grant))]).toEqual([[expect.anything()], [], 'goods'])
  expect(await (await newTill({ trust: {} })).charge(headersOf(grant))).toMatch(
    /^402 invalid_policy/,
  )
})

describe.each(STORAGES)('in %s', (kind) => {
  test("holds the grant's budget when instances take SBAs at once", async () => {
    const [open, grant] = [await newStorage(kind), newGrant()]
    const tills = [
      await newTill({ storage: await open() }),
      await newTill({ storage: await open() }),
    ]
    const answers = (
      await Promise.all(tills.map(({ charge }) => times(6, () => charge(headersOf(grant)))))
    ).flat()
    expect(answers.sort()).toEqual([
      ...Array(8).fill('402 GRANT_BUDGET_EXCEEDED'),
      ...Array(4).fill('goods'),
    ])
  })
})

test("holds a session's payments to the cap of its SBAs, and takes back one that failed", async () => {
  const [{ charge, merchant, runs }, grant] = [await newTill(), newGrant()]
  const next = () =>
    charge(headersOf(grant, sbaOf(grant, { sessionId: 'trip', maxAmountMinor: '5000' })))
  expect([await next(), await next(), await next()]).toEqual([
    'goods',
    'goods',
    '402 budget_exceeded',
  ])
  await Promise.all(runs.slice(1).map((run) => merchant.release(run)))
  expect([await next(), await next()]).toEqual(['goods', '402 budget_exceeded'])
})

test.each([false, true])('counts one idempotency key once (idempotent: %s)', async (idempotent) => {
  let amount = '2500'
  const { charge, runs } = await newTill({}, { idempotent, amount: () => amount })
  const grant = newGrant({ budgetMinor: '5000' })
  const first = { ...headersOf(grant), 'idempotency-key': 'order-1' }
  const again = idempotent ? 'goods' : '409 already_authorized'
  expect([
    await charge(first),
    await charge(first),
    await charge({ ...first, ...headersOf(grant) }),
  ]).toEqual(['goods', again, again])
  expect(runs.map(({ replayed }) => replayed)).toEqual(idempotent ? [false, true, true] : [false])
  expect(await charge({ ...first, 'idempotency-key': 'order-2' })).toBe('402 BUDGET_ID_REPLAY')
  expect(await charge(headersOf(grant))).toBe('goods')
  amount = '1'
  expect(await charge(first)).toBe('422 idempotency_key_reused')
})

test('caches revocation, fails closed, and asks only an endpoint that a trusted issuer signed', async () => {
  const { state, revocationEndpoint } = await newEndpoint()
  const grant = newGrant({ revocationEndpoint })
  const [cached, eager] = [await newTill(), await newTill({ revocationTtl: 0 })]
  await cached.charge(headersOf({ ...newGrant(), revocationEndpoint }))
  expect(state.calls).toBe(0)
  state.answer = 'down'
  expect(await cached.charge(headersOf(grant))).toBe('503 revocation_unavailable')
  state.answer = 'live'
  expect(await times(3, () => cached.charge(headersOf(grant)))).toEqual(['goods', 'goods', 'goods'])
  expect([state.calls, cached.errors.length]).toEqual([2, 1])

  state.answer = 'revoked'
  expect(await times(2, () => eager.charge(headersOf(grant)))).toEqual([
    '402 grant_revoked',
    '402 grant_revoked',
  ])
  expect(eager.events.filter(({ type }) => type === 'grant.revoked')).toHaveLength(1)
})

test('fails closed without its storage, and is not failed by a hook', async () => {
  const broken = await newTill({ storage: { transact: () => Promise.reject(new Error('disk')) } })
  expect([await broken.charge(headersOf(newGrant())), broken.errors]).toEqual([
    '503 mpcp_unavailable',
    [new Error('disk')],
  ])
  const noisy = await newTill({
    onEvent: () => Promise.reject(new Error('hook')),
    approve: () => true,
  })
  expect([
    await noisy.charge(headersOf(newGrant({ requireApproval: true }))),
    noisy.errors,
  ]).toEqual(['goods', [new Error('hook')]])
})

test("finds an authority's key and a grant that did not come along", async () => {
  const { url, issue, ok } = await startAuthority()
  const resolver = new KeyResolver({ issuers: [url] })
  const { charge } = await newTill({
    trust: undefined,
    resolver,
    findGrant: (id) => ok(`GET /grants/${id}`),
  })
  const destinationAllowlist = Array.from({ length: 256 }, (_, index) => `${index}`.padEnd(44, 'x'))
  const session = await walletOf(await issue({ allowedRails: ['stripe'], destinationAllowlist }))
  const headers = session.headers(await session.createSba(ROUTE))
  expect([Object.keys(headers), await charge(headers)]).toEqual([['authorization'], 'goods'])
})

test('keeps a pending payment counted, and believes no settlement without its receipt', async () => {
  const network = 'eip155:8453'
  const asset = '0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913'
  const payTo = `0x${'1'.repeat(40)}`
  let settlement: object = { success: false, errorReason: 'settlement_pending', transaction: 'tx' }
  const kinds = [{ x402Version: 2, scheme: 'exact', network }]
  const { url } = await startScripted(({ path }) =>
    path === '/supported' ? { kinds } : settlement,
  )
  const { state, revocationEndpoint } = await newEndpoint()
  const { merchant: mpcp, errors } = await newTill({ revocationTtl: 0 })
  const merchant = new Merchant({
    facilitator: { url, retryForMs: 0 },
    accepts: [{ network, payTo }],
    mpcp,
  })
  const handle = merchant.fetch({ price: '0.0025' }, () => Response.json({ error: 'none' }))
  const grant = newGrant({
    budgetMinor: '2500',
    allowedRails: ['evm'],
    allowedAssets: [{ kind: 'ERC20', chainId: 8453, token: asset }],
    revocationEndpoint,
  })
  const [sba, another] = [sbaOf(grant, { minorUnit: 6 }), sbaOf(grant, { minorUnit: 6 })]
  const pay = async (given: typeof sba) => {
    const payment = encode({ x402Version: 2, accepted: { ...kinds[0], asset }, payload: {} })
    const response = await handle(
      new Request(url, { headers: { ...headersOf(grant, given), 'payment-signature': payment } }),
    )
    return JSON.parse(await response.text()).error
  }
  expect([await pay(sba), await pay(another)]).toEqual([
    'settlement_pending',
    'GRANT_BUDGET_EXCEEDED',
  ])

  settlement = { success: true, transaction: 'tx' }
  expect([await pay(sba), errors.length]).toEqual(['reference_mismatch', 1])
  const facts = {
    kind: 'payment',
    grant: payTo,
    transaction: 'tx',
    time: 1,
    payee: payTo,
    amount: '2500',
    count: 1,
    spent: '2500',
    head: payTo,
  }
  settlement = { ...settlement, extra: { receipt: { ...facts, reference: `0x${hashSba(sba)}` } } }
  state.answer = 'revoked'
  expect([await pay(sba), await pay(another)]).toEqual(['none', 'grant_revoked'])
})

test("leaves a bound grant's pending payments to its gate, and counts those that settle", async () => {
  const network = 'eip155:8453'
  const token = '0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913'
  const payTo = `0x${'1'.repeat(40)}`
  let settlement: object = { success: false, errorReason: 'settlement_pending', transaction: 'tx' }
  const kinds = [{ x402Version: 2, scheme: 'exact', network }]
  const { url } = await startScripted(({ path }) =>
    path === '/supported' ? { kinds } : settlement,
  )
  const merchant = new Merchant({
    facilitator: { url, retryForMs: 0 },
    accepts: [{ network, payTo }],
    mpcp: (await newTill()).merchant,
  })
  const handle = merchant.fetch({ price: '0.0025' }, () => Response.json({ error: 'none' }))
  const agent = `0x${'2'.repeat(40)}`
  const grant = newGrant({
    budgetMinor: '2500',
    allowedRails: ['evm'],
    allowedAssets: [{ kind: 'ERC20', chainId: 8453, token }],
    gate: { network, address: payTo, token, decimals: 6, owner: `0x${'3'.repeat(40)}`, agent },
  })
  const [lapsed, denied, late, over] = [1, 2, 3, 4].map((n) =>
    sbaOf(grant, { minorUnit: 6, sessionId: `${n}` }),
  )
  const pay = async (sba, payload = {}) => {
    const payment = encode({ x402Version: 2, accepted: { ...kinds[0], asset: token }, payload })
    const headers = { ...headersOf(grant, sba), 'payment-signature': payment }
    return JSON.parse(await (await handle(new Request(url, { headers }))).text()).error
  }
  for (const sba of [lapsed, lapsed, denied, late])
    expect(await pay(sba)).toBe('settlement_pending')
  expect(await pay(lapsed, { another: true })).toBe('BUDGET_ID_REPLAY')
  settlement = { success: false, errorReason: 'payment_expired', transaction: '' }
  expect(await pay(denied)).toBe('payment_expired')
  settlement = { success: true, transaction: 'tx' }
  expect([await pay(late), await pay(over)]).toEqual([
    'reference_mismatch',
    'GRANT_BUDGET_EXCEEDED',
  ])
})

test('a wallet pays a merchant inside workerd, with nothing of Node', async () => {
  const contents = `
    import { createSession } from './client/mpcp/wallet/index.ts'
    import { MpcpMerchant } from './facilitators/merchant/mpcp/index.ts'
    export default {
      async fetch(request) {
        const { grant, trust, signingKey, route } = await request.json()
        const session = await createSession(grant, { actorId: 'car:7', signingKey, trust })
        const headers = session.headers(await session.createSba(route))
        const handle = new MpcpMerchant({ trust }).fetch(route, ({ mpcp }) => new Response(mpcp.amount))
        return handle(new Request(request.url, { headers }))
      },
    }`
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    format: 'esm',
    write: false,
  })
  const worker = new Miniflare({
    modules: true,
    script: outputFiles[0]?.text ?? '',
    compatibilityDate: '2025-01-01',
    cf: false,
  })
  onTestFinished(() => worker.dispose())
  const body = JSON.stringify({
    grant: newGrant(),
    trust: TRUST,
    signingKey: KEYS.sba.privateKeyPem,
    route: ROUTE,
  })
  const response = await worker.dispatchFetch('http://127.0.0.1/', { method: 'POST', body })
  expect(await response.text()).toBe('2500')
})
