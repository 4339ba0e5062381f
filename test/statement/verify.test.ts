import { readFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { InputError, parseCheckpoint, questionsOf, verify } from '../../client/audit/index.js'
import { formatStatement } from '../../client/audit/statement/format.js'
import { ZERO_HASH } from '../../client/core/bytes.js'
import { families, largestAmount } from '../../client/core/family.js'
import {
  addressOf,
  busyStatement,
  checkpointOf,
  statementOf,
} from '../../scripts/bench/statement/synthetic.js'
import { audit, unnoticedEdits } from './support.js'

const withFacts = (checkpoint, changes) => ({ chains: [{ ...checkpoint.chains[0], ...changes }] })

describe.each(['evm', 'solana'] as const)('a statement on %s', (name) => {
  const statement = busyStatement(name, 6)
  const checkpoint = checkpointOf(statement)
  const { receipts, terms, payees } = statement
  const stranger = addressOf(name, 'stranger')
  /** Other receipts, with every head and total made to fit. */
  const forge = (entries, changes = {}) =>
    statementOf(
      name,
      { ...terms, ...changes },
      payees,
      entries.map(({ count: _, ...entry }) => entry),
    )

  it('passes with a checkpoint, and says without one that it could be made up', async () => {
    expect(await audit(statement, checkpoint)).toMatchObject({ verdict: 'passed' })
    for (const other of [
      undefined,
      withFacts(checkpoint, { network: 'eip155:1' }),
      withFacts(checkpoint, { grants: [] }),
    ]) {
      expect(await audit(statement, other)).toMatchObject({
        verdict: 'unchecked',
        chain: { status: 'unchecked', detail: expect.stringContaining('could be made up') },
        revocation: { status: 'unchecked' },
      })
    }
  })

  it.each([
    ['receipt 1 is missing', receipts.slice(1)],
    ['receipts 3 to 4 are missing', receipts.toSpliced(2, 2)],
    ['receipt 6 is missing', receipts.slice(0, -1)],
    ['a receipt was added at place 4', receipts.toSpliced(3, 0, receipts[2])],
    ['a receipt was added at place 3', receipts.toSpliced(2, 0, { ...receipts[2], amount: 1n })],
    ['reordered: receipt 2 is at place 5', receipts.with(1, receipts[4]).with(4, receipts[1])],
    ['receipt 4 was changed', receipts.with(3, { ...receipts[3], amount: 1n })],
    ['receipt 4 was changed', receipts.with(3, { ...receipts[3], count: 9 })],
    ['receipt 5 was changed', receipts.with(4, { ...receipts[4], head: receipts[0].head })],
  ])('says where, even with no checkpoint: %s', async (where, edited) => {
    expect(await audit({ ...statement, receipts: edited })).toMatchObject({
      verdict: 'failed',
      head: { detail: expect.stringContaining(where) },
    })
  })

  it.each([
    ['another head', forge(receipts.with(2, { ...receipts[2], amount: 1n }))],
    ['receipt 6 is missing', forge(receipts.toSpliced(2, 1))],
    ['receipts 1 to 6 are missing', forge([])],
    ['receipt 7 was added', forge([...receipts, receipts[5]])],
    ['other terms', forge(receipts, { budget: terms.budget * 2n })],
    ['does not believe', { ...statement, gate: stranger }],
  ])('that agrees with itself fails only against the chain: %s', async (why, forged) => {
    expect((await audit(forged)).verdict).toBe('unchecked')
    expect((await audit(forged, checkpoint)).failures).toContain(why)
  })

  it('cannot name another of the gates that the auditor believes', async () => {
    const both = withFacts(checkpoint, { gates: [stranger, statement.gate] })
    expect((await audit(statement, both)).verdict).toBe('passed')
    expect((await audit({ ...statement, gate: stranger }, both)).failures).toContain(
      `is on the gate ${statement.gate}`,
    )
  })

  it('has its purchases in order, so that the last are the newest', async () => {
    const { time, payee, transaction } = receipts[0]
    const purchases = [time, time + 2, time + 1].map((time) => ({
      time,
      payee,
      amount: 1n,
      transaction,
    }))
    const floating = statementOf(name, { float: 9n }, 'anyone', [])
    expect((await audit({ ...floating, purchases })).failures).toContain('purchase 3 is older')
  })

  it('fails if the chain has no such grant', async () => {
    const none = withFacts(checkpoint, { grants: [{ id: statement.grant, state: null }] })
    expect((await audit(statement, none)).failures).toContain('no such grant')
  })

  it('is proved only as far as an older checkpoint reaches', async () => {
    const older = checkpointOf(forge(receipts.slice(0, 4)))
    expect(await audit(statement, older)).toMatchObject({
      verdict: 'unchecked',
      chain: { detail: expect.stringMatching(/the first 4 .* receipts 5 to 6 are later/) },
    })
    const forged = forge(receipts.with(0, { ...receipts[0], amount: 1n }))
    expect((await audit(forged, older)).failures).toContain('another head after 4 receipts')
  })

  it('can neither conceal, move nor invent a revocation', async () => {
    const { time, transaction } = receipts[5]
    const revokedAt = (time) => ({
      ...statement,
      revocation: { time, by: terms.owner, transaction },
    })
    const revoked = checkpointOf(revokedAt(time))
    expect((await audit(revokedAt(time), revoked)).verdict).toBe('passed')
    expect((await audit(statement, revoked)).failures).toContain('does not say so')
    expect((await audit(revokedAt(time + 1), revoked)).failures).toContain('was revoked at')
    expect((await audit(revokedAt(time), checkpoint)).failures).toContain('was not revoked')
    expect((await audit(revokedAt(time + 1), checkpoint)).verdict).toBe('unchecked')
    expect((await audit(revokedAt(time - 1))).failures).toMatch(/receipt 6.*GrantRevoked/)
  })

  it('has the payees of its terms, or says that it has none to check', async () => {
    for (const other of ['anyone', [], payees.slice(1), payees.with(0, stranger)]) {
      expect((await audit({ ...statement, payees: other })).payees.status).toBe('failed')
    }
    expect(await audit({ ...statement, payees: 'undisclosed' }, checkpoint)).toMatchObject({
      verdict: 'passed',
      payees: { status: 'unchecked', detail: expect.stringContaining('not rechecked') },
    })
  })

  it('never has its own decimals believed', async () => {
    const wrong = { symbol: 'USDC', decimals: 9 }
    expect(await audit({ ...statement, token: wrong })).toMatchObject({
      failures: 'the token has 6 decimals, not 9',
      summary: expect.stringContaining('of 3.5 USDC'),
    })
    const custom = { ...forge(receipts, { token: stranger }), token: wrong }
    const knowing = (decimals) =>
      withFacts(checkpointOf(custom), { tokens: [{ address: stranger, decimals }] })
    expect(questionsOf(formatStatement(custom))).toMatchObject([{ tokens: [stranger] }])
    expect(await audit(custom, checkpointOf(custom))).toMatchObject({
      verdict: 'unchecked',
      summary: expect.stringContaining('of 3500000 units'),
    })
    expect((await audit(custom, knowing(6))).verdict).toBe('failed')
    expect(await audit(custom, knowing(9))).toMatchObject({
      verdict: 'passed',
      symbol: { status: 'unchecked' },
      summary: expect.not.stringContaining('USDC'),
    })
  })

  it('takes a transaction that the node lacks as false only if the node has an older one', async () => {
    const lacking = (missing) =>
      withFacts(checkpoint, {
        transactions: receipts.map((receipt, index) => ({
          id: receipt.transaction,
          record: missing.includes(index)
            ? null
            : {
                time: receipt.time,
                receipts: [{ ...receipt, grant: statement.grant }],
                transfers: [],
              },
        })),
      })
    expect((await audit(statement, lacking([]))).transactions.status).toBe('passed')
    expect(await audit(statement, lacking([0, 1]))).toMatchObject({
      verdict: 'passed',
      transactions: { status: 'unchecked', detail: expect.stringContaining('2 others') },
    })
    expect((await audit(statement, lacking([3]))).failures).toBe(
      'receipt 4: its transaction is not on the chain',
    )
  })

  it('hashes amounts on both sides of 2^32 and 2^53, up to the largest', async () => {
    const most = largestAmount(families[name])
    for (const amount of [2n ** 32n - 1n, 2n ** 32n, 2n ** 53n - 1n, 2n ** 53n + 1n, most]) {
      const large = forge([{ ...receipts[0], time: 2 ** 33, amount }], {
        budget: most,
        maxPayment: most,
        limits: [],
      })
      expect((await audit(large, checkpointOf(large))).verdict).toBe('passed')
    }
  })

  it.each([
    ['receipt 2: amount', { amount: 5 }],
    ['receipt 2: amount', { amount: '-5' }],
    ['receipt 2: amount', { amount: '9'.repeat(40) }],
    ['receipt 2: time', { time: 1.5 }],
    ['receipt 2: payee', { payee: '=cmd()' }],
    ['receipt 2: attestor', { attestor: null }],
    ['receipt 2: reference', { reference: `${ZERO_HASH.slice(0, -1)}g` }],
    ['receipt 2: transaction', { transaction: '<script>' }],
    ['receipt 2: unknown field "memo"', { memo: 'approved' }],
  ])('is refused for a malformed %s', async (where, changes) => {
    const file = JSON.parse(formatStatement(statement))
    Object.assign(file.receipts[1], changes)
    await expect(verify(file)).rejects.toThrow(InputError)
    await expect(verify(file)).rejects.toThrow(where)
  })

  it('asks a checkpoint for no more than its newest transactions', () => {
    const long = busyStatement(name, 300)
    const newest = long.receipts.slice(-250).map(({ transaction }) => transaction)
    expect(questionsOf(formatStatement(long))).toMatchObject([
      { grants: [long.grant], transactions: newest },
    ])
  })
})

it('reports policy contracts as enforced by the gate', async () => {
  const statement = statementOf('evm', { policies: [addressOf('evm', 'policy')] }, 'anyone', [])
  expect(await audit(statement, checkpointOf(statement))).toMatchObject({
    verdict: 'passed',
    policies: { status: 'unchecked', detail: expect.stringContaining('not rechecked') },
  })
})

describe('the sample', () => {
  const text = readFileSync('examples/audit/statement.json', 'utf8')
  const checkpoint = parseCheckpoint(readFileSync('examples/audit/checkpoint.json'))

  it('passes, however it is saved', async () => {
    const report = await verify(text, { checkpoint })
    expect(report.verdict).toBe('passed')
    const backwards = JSON.stringify(JSON.parse(text), (_, value) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value,
    )
    const utf16 = Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')
    const lowerCase = text.replace(/0x\w+/g, (hex) => hex.toLowerCase())
    for (const file of [backwards, utf16, lowerCase]) {
      expect(await verify(file, { checkpoint })).toEqual(report)
    }
  })

  it('fails with any field changed, dropped or added', async () => {
    const { tried, unnoticed } = await unnoticedEdits(text, checkpoint)
    expect(tried).toBeGreaterThan(200)
    expect(unnoticed).toEqual([])
  })

  it('is refused in a later version', async () => {
    await expect(verify({ ...JSON.parse(text), version: 2 })).rejects.toThrow('only version 1')
  })
})
