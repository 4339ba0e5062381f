import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { BundleStore, hashTrustBundle } from '../../client/mpcp/index.js'
import { fileBundleStorage } from '../../client/mpcp/store/file.js'
import { newFolder } from '../support/folder.js'
import { serve, signal } from '../support/http.js'
import { iso, NOW, newFleet, outcome } from './fleet.js'

const f = newFleet()
const DAY = 86_400

/** Each `open` is a restart of one device. */
function device(options = {}) {
  const path = join(newFolder(), 'state', 'bundles.json')
  const clock = { now: NOW }
  const open = (more = {}) =>
    BundleStore.open({
      storage: fileBundleStorage(path),
      rootKey: f.root.pem,
      now: () => clock.now,
      ...options,
      ...more,
    })
  return { path, clock, open }
}

async function pay(store, policyGrant, amount, budget = {}) {
  const sba = f.sba({ sessionId: crypto.randomUUID(), ...budget })
  return outcome(
    await store.authorize({ policyGrant, sba, paymentPolicyDecision: f.priced(amount) }),
  )
}

test.each([
  [{ sequence: 1 }, { sequence: 2, expiresAt: iso(NOW + 60) }],
  [{}, { sequence: 0, expiresAt: iso(NOW + 60) }],
  [{ issuedAt: iso(NOW - 2) }, { issuedAt: iso(NOW - 1), expiresAt: iso(NOW + 60) }],
  [{ expiresAt: iso(NOW + DAY) }, { expiresAt: iso(NOW + 2 * DAY) }],
])('%j never replaces %j, also after a restart', async (older, newer) => {
  const { open, clock } = device()
  const store = await open()
  for (const changes of [older, newer, newer])
    expect(outcome(await store.add(f.bundle(changes)))).toBe('valid')
  expect((await open()).bundles()).toEqual([f.bundle(newer)])
  clock.now += 61
  expect(outcome(await (await open()).add(f.bundle(older)))).toBe('bundle_rollback')
})

test('it takes no forged bundle, uses no expired one, and does not start afresh on damage', async () => {
  const { open, clock, path } = device()
  const store = await open()
  expect(outcome(await store.add(newFleet().bundle()))).toBe('invalid_bundle_signature')
  await store.add(f.bundle({ expiresAt: iso(NOW + 1) }))
  expect(await pay(store, f.grant(), '1')).toBe('valid')
  clock.now++
  expect(await pay(store, f.grant(), '1')).toBe('invalid_policy_grant_signature')
  writeFileSync(path, '{')
  await expect(open()).rejects.toThrow('invalid bundle store')
})

test('a revoked grant stays revoked when a later bundle forgets it', async () => {
  const { open } = device()
  const store = await open()
  await store.add(f.bundle({ sequence: 1, revokedGrantIds: ['grant'] }))
  await store.add(f.bundle({ sequence: 2 }))
  expect(await pay(await open(), f.grant(), '1')).toBe('grant_revoked')
})

test('the offline caps hold at once, across restarts, and until reconciled', async () => {
  const { open } = device()
  const grant = f.grant({
    offlineMaxSinglePayment: '500',
    offlineMaxCumulativePayment: '1000',
    budgetMinor: '3000',
  })
  const store = await open()
  await store.add(f.bundle())
  expect(await pay(store, grant, '501')).toBe('OFFLINE_SINGLE_EXCEEDED')
  expect(await Promise.all([1, 2, 3].map(() => pay(store, grant, '500')))).toEqual([
    'valid',
    'valid',
    'OFFLINE_CUMULATIVE_EXCEEDED',
  ])
  const restarted = await open()
  expect(await pay(restarted, grant, '1')).toBe('OFFLINE_CUMULATIVE_EXCEEDED')
  await expect(restarted.reconcile('grant', '1001')).rejects.toThrow('only 1000')
  for (const _ of [1, 2]) {
    await restarted.reconcile('grant', '1000')
    for (const _ of [1, 2]) expect(await pay(restarted, grant, '500')).toBe('valid')
  }
  await restarted.reconcile('grant', '1000')
  expect(await pay(restarted, grant, '1')).toBe('GRANT_BUDGET_EXCEEDED')
})

test('it counts replays, sessions, days and velocity itself, whatever the context says', async () => {
  const { open, clock } = device()
  const store = await open()
  await store.add(f.bundle())
  const grant = f.grant({
    velocityLimit: { maxPayments: 2, windowSeconds: 60 },
    maxSpend: { perDayMinor: '4000' },
  })
  const context = {
    policyGrant: grant,
    sba: f.sba(),
    paymentPolicyDecision: f.priced('2000'),
    seenBudgetIds: [],
  }
  expect(outcome(await store.authorize(context))).toBe('valid')
  expect(outcome(await store.authorize(context))).toBe('BUDGET_ID_REPLAY')
  expect(await pay(store, grant, '1001', { sessionId: 's' })).toBe('budget_exceeded')
  expect(await pay(store, grant, '2000')).toBe('valid')
  expect(await pay(store, grant, '0')).toBe('VELOCITY_LIMIT_EXCEEDED')
  clock.now += 60
  expect(await pay(store, grant, '1')).toBe('AMOUNT_EXCEEDED')
  clock.now += 2 * DAY
  expect(await pay(store, grant, '1')).toBe('valid')
  expect(outcome(await store.authorize(context))).toBe('BUDGET_ID_REPLAY')
})

test('a payment that could not be saved is not accepted, and not counted', async () => {
  let full = false
  const save = async () => (full ? Promise.reject(new Error('disk full')) : undefined)
  const store = await device().open({ storage: { load: async () => undefined, save } })
  await store.add(f.bundle())
  const grant = f.grant({ offlineMaxCumulativePayment: '1' })
  full = true
  await expect(pay(store, grant, '1')).rejects.toThrow('disk full')
  full = false
  expect(await pay(store, grant, '1')).toBe('valid')
})

test('it refreshes each hour, each minute near an expiry, and keeps its bundle in an outage', async () => {
  let bundles = [f.bundle({ expiresAt: iso(NOW + 2 * DAY) })]
  const url = await serve((_, response) =>
    response.writeHead(bundles ? 200 : 503).end(JSON.stringify({ bundles })),
  )
  const { open, clock } = device({ url })
  const store = await open()
  const after = async (seconds) => {
    clock.now += seconds
    return (await store.refreshIfDue()) !== undefined
  }
  expect([await after(0), await after(3_599), await after(1)]).toEqual([true, false, true])
  expect([await after(DAY), await after(59), await after(1)]).toEqual([true, false, true])

  bundles = undefined
  clock.now += 60
  const failed = signal()
  const stop = store.start(failed.fire)
  await failed.fired
  stop()
  expect(store.bundles()).toHaveLength(1)
  bundles = [f.bundle()]
  expect([await after(60), await after(60)]).toEqual([true, false])
  expect(store.bundles()).toEqual(bundles)
})

test('a node that lags brings back neither a revoked nor a superseded bundle', async () => {
  const [first, second] = [f.bundle(), f.bundle({ expiresAt: iso(NOW + DAY) })]
  const rootOf = (bundle, sequence, revoked = false) => ({
    digest: `0x${hashTrustBundle(bundle)}`,
    sequence,
    expiresAt: NOW + DAY,
    revoked,
  })
  let root = rootOf(first, 1)
  const { open } = device({ currentRoot: async () => root })
  const store = await open()
  await store.add(first)
  root = rootOf(second, 2)
  expect(outcome(await store.add(second))).toBe('valid')
  root = rootOf(second, 2, true)
  await store.refresh()
  for (const [bundle, sequence, reason] of [
    [first, 1, 'bundle_superseded'],
    [second, 2, 'bundle_revoked'],
  ]) {
    root = rootOf(bundle, sequence)
    expect(outcome(await (await open()).add(bundle))).toBe(reason)
    expect((await (await open({ currentRoot: undefined })).add(bundle)).valid).toBe(false)
  }
  expect((await open()).bundles()).toEqual([])
})
