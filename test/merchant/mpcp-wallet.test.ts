import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { InputError, RefusedError, UnreachableError } from '../../client/index.js'
import { createSignedPolicyGrant, verifySettlement } from '../../client/mpcp/index.js'
import {
  MpcpBudgetExceededError,
  MpcpGrantRevokedError,
  parseGrant,
} from '../../client/mpcp/wallet/index.js'
import { inDays, KEYS, TRUST } from '../authority/support.js'
import { thrown } from '../support/scene.js'
import { newEndpoint, newGrant, newStorage, STORAGES, walletOf } from './mpcp-support.js'

function freeze(): (seconds: number) => void {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  return (seconds) => void vi.setSystemTime(Date.now() + seconds * 1_000)
}

test('parses either form, and never calls an unchecked signature checked', () => {
  const { signature: _, issuerKeyId: __, ...fields } = newGrant()
  const envelope = createSignedPolicyGrant(fields, { privateKey: KEYS.grant.privateKeyPem })
  for (const grant of [newGrant(), JSON.stringify(envelope)]) {
    expect(parseGrant(grant)).toMatchObject({
      signature: 'unchecked',
      budgetMinor: '10000',
      currency: 'USD',
    })
    expect(parseGrant(grant, TRUST).signature).toBe('passed')
    expect(() => parseGrant(grant, {})).toThrow(RefusedError)
  }
  expect(() => parseGrant({ ...newGrant(), budgetMinor: '1' }, TRUST)).toThrow(
    'changed after signing',
  )
  expect(() => parseGrant(newGrant({ expiresAt: inDays(-0.001) }))).toThrow('expired')
  expect(() => parseGrant('{"grantId":')).toThrow(InputError)
})

test('signs SBAs that verify inside their grant, and no other', async () => {
  const expiresAt = inDays(0.01)
  const policyGrant = newGrant({
    expiresAt,
    destinationAllowlist: ['lot'],
    allowedPurposes: ['parking'],
    maxSpend: { perTxMinor: '3000' },
  })
  const session = await walletOf(policyGrant)
  const sba = await session.createSba({
    amount: '3000',
    currency: 'USD',
    rail: 'stripe',
    destination: 'lot',
  })
  expect(verifySettlement({ policyGrant, sba }, TRUST)).toMatchObject({
    status: 'passed',
    authorization: { expiresAt },
  })
  for (const [changes, reason] of [
    [{ amount: '3001' }, 'AMOUNT_EXCEEDED'],
    [{ rail: 'evm' }, 'budget_rail_not_in_grant'],
    [{ destination: 'bar' }, 'DESTINATION_NOT_ALLOWED'],
    [{ purpose: 'fuel' }, 'PURPOSE_NOT_ALLOWED'],
    [{ currency: 'EUR' }, 'budget_currency_mismatch'],
    [{ minorUnit: 0 }, 'budget_currency_mismatch'],
  ] as const) {
    await expect(session.createSba({ amount: '1', ...changes })).rejects.toMatchObject({ reason })
  }
  for (const amount of ['0', '-1', '1.5', ''])
    await thrown(InputError, session.createSba({ amount }))
  await expect(walletOf(policyGrant, { signingKey: KEYS.root.privateKeyPem })).rejects.toThrow(
    'subjectKey',
  )
  expect(await session.remaining()).toEqual({
    remainingMinor: '7000',
    spentMinor: '3000',
    currency: 'USD',
  })
  freeze()(900)
  await expect(session.createSba({ amount: '1' })).rejects.toMatchObject({
    reason: 'policy_grant_expired',
  })
})

describe.each(STORAGES)('in %s', (kind) => {
  test('holds the ceiling and the budget across processes and restarts', async () => {
    const [open, grant] = [await newStorage(kind), newGrant()]
    const ceiling = { amount: '7000', currency: 'USD' }
    const start = async (sessionId?: string) =>
      walletOf(grant, { ceiling, sessionId, storage: await open() })
    const sessions = [await start(), await start()]
    const tries = await Promise.allSettled(
      sessions.flatMap((session) =>
        [1, 2, 3, 4, 5].map(() => session.createSba({ amount: '1000' })),
      ),
    )
    const sbas = tries.flatMap((each) => (each.status === 'fulfilled' ? [each.value] : []))
    expect(sbas).toHaveLength(7)

    const restarted = await start()
    await thrown(MpcpBudgetExceededError, restarted.createSba({ amount: '1' }))
    for (const sba of [...sbas.slice(0, 1), ...sbas.slice(0, 1)]) await restarted.release(sba)
    expect(await restarted.remaining()).toMatchObject({ remainingMinor: '1000' })
    const another = await start('another')
    expect(await another.remaining()).toMatchObject({ remainingMinor: '4000', spentMinor: '0' })
    await thrown(MpcpBudgetExceededError, another.createSba({ amount: '4001' }))
  })

  test('keeps no write of work that throws, and drops only what has run out', async () => {
    const [storage, advance] = [await (await newStorage(kind))(), freeze()]
    const scope = (id: string, hours: number) => ({ id, keepUntil: Date.now() + hours * 3_600_000 })
    for (const each of [scope('short', 1), scope('long', 3), scope('long', 1)]) {
      await storage.transact(each, (records) => records.set('key', 'kept'))
    }
    const failing = storage.transact(scope('long', 1), async (records) => {
      await records.set('key', undefined)
      throw new Error(`saw ${await records.get('key')}`)
    })
    await expect(failing).rejects.toThrow('saw undefined')
    advance(7_200)
    const read = (id: string) => storage.transact(scope(id, 1), (records) => records.get('key'))
    expect([await read('new'), await read('short'), await read('long')]).toEqual([
      undefined,
      undefined,
      'kept',
    ])
  })
})

test("slides the velocity limit's window, and restarts the day's limit", async () => {
  const advance = freeze()
  advance(86_400 - ((Date.now() / 1_000) % 86_400) + 1)
  const session = await walletOf(
    newGrant({
      velocityLimit: { maxPayments: 2, windowSeconds: 60 },
      maxSpend: { perDayMinor: '3' },
    }),
  )
  const pay = () =>
    session.createSba({ amount: '1' }).then(
      () => 'ok',
      ({ reason }) => reason,
    )
  const answers = []
  for (const wait of [0, 30, 29, 2, 60, 86_400]) {
    advance(wait)
    answers.push(await pay())
  }
  expect(answers).toEqual(['ok', 'ok', 'VELOCITY_LIMIT_EXCEEDED', 'ok', 'AMOUNT_EXCEEDED', 'ok'])
})

test('signs nothing while revocation is unknown, or ever after it', async () => {
  const { state, revocationEndpoint } = await newEndpoint()
  const session = await walletOf(newGrant({ revocationEndpoint }), { revocationTtl: 0 })
  state.answer = 'down'
  await thrown(UnreachableError, session.createSba({ amount: '1' }))
  state.answer = 'live'
  await session.createSba({ amount: '1' })
  for (const answer of ['revoked', 'live'] as const) {
    state.answer = answer
    await thrown(MpcpGrantRevokedError, session.createSba({ amount: '1' }))
  }
  expect([state.calls, (await session.remaining()).spentMinor]).toEqual([3, '1'])
})
