import assert from 'node:assert/strict'
import type { SettleResponse } from '@x402/core/types'
import type { Receipt } from '../../client/core/receipt.js'
import { toJson } from '../../client/core/wire.js'
import type { Facts } from '../../facilitators/engine/match.js'
import { type JobRow, SCHEMA, type Tables } from '../../facilitators/engine/schema.js'
import { openDatabase } from '../../facilitators/storage/database.js'
import { fromColumn } from '../../facilitators/storage/json.js'
import type { Payer, Signed, Till } from './payers.js'

/** A payment, and the final answer to each merchant that presented it. */
export interface Sale {
  readonly signed: Signed
  readonly replies: readonly SettleResponse[]
}

/** One payer's sales, to a payee whom nobody else pays. No two have the same amount. */
export interface Account {
  readonly till: Till
  readonly payer: Payer
  readonly sales: Sale[]
}

const plain = (value: unknown): unknown => JSON.parse(toJson(value ?? null))

async function auditAccount(
  { till, payer, sales }: Account,
  jobs: readonly JobRow[],
): Promise<void> {
  const { chain, usdc } = till.local
  const receipts = payer.grant ? await chain.receipts(payer.grant) : []
  const settled = jobs
    .filter(({ status }) => status === 'settled')
    .map((job) => ({ ...job, ...fromColumn<Facts>(job.facts) }))
    .filter(({ payee }) => payee === till.payee)
  let reported = 0n
  for (const { signed, replies } of sales) {
    const amount = BigInt(signed.requirements.amount)
    const what = `the payment of ${amount} on ${chain.network}, answered ${toJson(replies)},`
    const successes = replies.filter(({ success }) => success)
    const rows = settled.filter((job) => job.amount === amount)
    assert(successes.length <= 1, `${what} was reported as settled twice`)
    assert.deepEqual(
      rows.map(({ hash }) => hash),
      successes.map(({ transaction }) => transaction),
      `${what} is otherwise in the database`,
    )
    reported += amount * BigInt(successes.length)
    if (!payer.grant) continue
    assert.deepEqual(
      plain(receipts.filter(({ reference }) => reference === signed.reference)),
      plain(rows.map(({ result }) => result && fromColumn<Receipt>(result))),
      `${what} is otherwise on the chain`,
    )
  }
  const { balance } = await chain.funds(till.payee, usdc.address)
  assert.equal(balance, reported, `a payee on ${chain.network} has not what was reported`)
}

/** @throws AssertionError unless the answers, the database and the chains tell the same story. */
export async function audit(database: string, accounts: readonly Account[]): Promise<void> {
  const store = await openDatabase<Tables>(database, SCHEMA)
  try {
    const jobs = await store.query.selectFrom('jobs').selectAll().execute()
    assert.deepEqual(
      jobs.filter(({ status }) => status === 'pending'),
      [],
      'payments are still pending',
    )
    for (const account of accounts) await auditAccount(account, jobs)
  } finally {
    await store.close()
  }
}
