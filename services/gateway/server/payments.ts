// A session's payments. Each is counted before it is signed, and stays counted until the gateway's
// own node shows that it can no longer settle.

import type { JournalEntry } from '../../../client/agent/journal.js'
import type { Payer, PaymentRequest, Settlement } from '../../../client/agent/payer.js'
import { unixNow } from '../../../client/chain/clock.js'
import { quote, RefusedError } from '../../../client/core/errors.js'
import { formatAmount } from '../../../client/core/money.js'
import { DAY, windowStart } from '../../../client/core/time.js'
import { hashSba } from '../../../client/mpcp/digest.js'
import { sign } from '../../../client/mpcp/keys.js'
import { MpcpBudgetExceededError } from '../../../client/mpcp/wallet/errors.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { fromColumn } from '../../../facilitators/storage/json.js'
import type { SoftLimit } from '../protocol.js'
import { type GatewayReceipt, signedBytes } from '../receipt.js'
import { hostOf } from './hosts.js'
import type { Keys } from './keys.js'
import type { PaymentRow, Query, Store } from './schema.js'
import { demandActive, iso, type Session } from './session.js'
import { PAGE, type Sessions, unsettledOf, update } from './sessions.js'
import { toMinor, total } from './units.js'
import type { Wallets } from './wallets.js'

export class OverBudget extends HttpError {
  constructor(
    message: string,
    readonly softLimit?: SoftLimit,
  ) {
    super(402, softLimit ? 'soft_limit' : 'budget_exceeded', message)
  }
}

export interface Order extends PaymentRequest {
  readonly url: URL
  readonly purpose?: string
}

function rowOf(db: Query, reference: string): Promise<PaymentRow | undefined> {
  const rows = db.selectFrom('gateway_payments').selectAll()
  return rows.where('reference', '=', reference).executeTakeFirst()
}

export class Payments {
  constructor(
    private readonly store: Store,
    private readonly sessions: Sessions,
    private readonly wallets: Wallets,
    private readonly keys: Keys,
    private readonly payer: Payer<unknown>,
  ) {}

  /** Inside `sessions.change`. @throws HttpError if the session does not allow the payment. */
  async reserve(
    db: Query,
    session: Session,
    order: Order,
    hold: Pick<PaymentRow, 'purchase' | 'call_id' | 'holder' | 'held_until'>,
  ): Promise<PaymentRow> {
    demandActive(session)
    await this.#demandDailyRoom(db, session, order)
    const sba = await this.wallets
      .authorize(db, session, order, order.purpose)
      .catch((error: unknown) => Promise.reject(this.#refusal(error, session, order)))
    const row: PaymentRow = {
      ...hold,
      reference: `0x${hashSba(sba)}`,
      session_id: session.id,
      merchant: hostOf(order.url),
      payee: order.payee,
      amount: `${order.amount}`,
      purpose: order.purpose ?? null,
      sba: JSON.stringify(sba),
      entry: null,
      receipt: null,
      sequence: null,
      delivered: 0,
      created_at: Date.now(),
    }
    await db.insertInto('gateway_payments').values(row).execute()
    await update(db, session, { allocated: `${BigInt(session.allocated) + order.amount}` })
    return row
  }

  /** Takes back a payment that was never signed or has lapsed, unless it has changed since. */
  release({ session_id, reference, entry }: PaymentRow): Promise<void> {
    return this.sessions.change(session_id, async (db, session) => {
      const row = await rowOf(db, reference)
      if (!row || row.receipt !== null || row.entry !== entry) return
      await db.deleteFrom('gateway_payments').where('reference', '=', reference).execute()
      await this.wallets.release(db, session, reference)
      await update(db, session, { allocated: `${BigInt(session.allocated) - BigInt(row.amount)}` })
    })
  }

  /** Gives a payment that the node shows as settled its one receipt. */
  settle({ session_id, reference }: PaymentRow, settlement: Settlement): Promise<void> {
    return this.sessions.change(session_id, async (db, session) => {
      const row = await rowOf(db, reference)
      if (!row || row.receipt !== null) return
      const sequence = session.receipts + 1
      const receipt = JSON.stringify(this.#receipt(session, row, sequence, settlement))
      const rows = db.updateTable('gateway_payments').set({ receipt, sequence })
      await rows.where('reference', '=', reference).execute()
      await update(db, session, {
        receipts: sequence,
        spent: `${total([session.spent, row.amount])}`,
      })
    })
  }

  /** Settles or releases what no attempt holds: the remains of failures and crashes. */
  async reconcile(stopping: AbortSignal): Promise<void> {
    const left = unsettledOf(this.store.query, this.payer.grant.id)
    const failures: unknown[] = []
    for (const row of await left.where('held_until', '<', Date.now()).execute()) {
      if (stopping.aborted) break
      await this.#resolve(row).catch((error: unknown) => failures.push(error))
    }
    if (failures.length > 0) throw failures[0]
  }

  async receipts(sessionId: string, after: number): Promise<GatewayReceipt[]> {
    const rows = await this.store.query
      .selectFrom('gateway_payments')
      .select('receipt')
      .where('session_id', '=', sessionId)
      .where('sequence', '>', after)
      .orderBy('sequence')
      .limit(PAGE)
      .execute()
    return rows.flatMap(({ receipt }) => (receipt === null ? [] : JSON.parse(receipt)))
  }

  async #resolve(row: PaymentRow): Promise<void> {
    if (row.entry === null) return this.release(row)
    const outcome = await this.payer.outcome(fromColumn<JournalEntry>(row.entry))
    if (outcome.status === 'settled') await this.settle(row, outcome)
    if (outcome.status === 'lapsed') await this.release(row)
  }

  /** A merchant is its host and its payee, so a new name or a new address alone gains it nothing. */
  async #demandDailyRoom(
    db: Query,
    session: Session,
    { url, payee, amount }: Order,
  ): Promise<void> {
    const most = session.config.velocity?.maxAmountPerMerchantPerDay
    if (most === undefined) return
    const today = await db
      .selectFrom('gateway_payments')
      .select('amount')
      .where('session_id', '=', session.id)
      .where('created_at', '>=', windowStart(DAY, unixNow()) * 1_000)
      .where((is) => is.or({ merchant: hostOf(url), payee }))
      .execute()
    const limit = BigInt(most) * session.scale
    if (total(today.map((row) => row.amount)) + amount <= limit) return
    const daily = formatAmount(limit, this.payer.grant.token)
    const message = `the payment would pass ${daily} a day to ${quote(url.host)}`
    throw new HttpError(429, 'velocity_exceeded', message)
  }

  #refusal(error: unknown, session: Session, { url, purpose, amount }: Order): unknown {
    if (error instanceof MpcpBudgetExceededError) {
      const left = BigInt(session.budget) - BigInt(session.allocated)
      const [price, rest] = [amount, left].map((sum) => formatAmount(sum, this.payer.grant.token))
      const continueToken = this.keys.continueToken(session)
      const amountMinor = toMinor(amount, session.scale)
      return new OverBudget(
        `the price is ${price}, and the session has ${rest} left`,
        session.config.softLimit
          ? { continueToken, purpose, url: url.href, amountMinor }
          : undefined,
      )
    }
    if (!(error instanceof RefusedError) || error.reason !== 'VELOCITY_LIMIT_EXCEEDED') return error
    const most = session.config.velocity?.maxPaymentsPerHour
    return new HttpError(
      429,
      'velocity_exceeded',
      `the session's payments an hour are limited to ${most}`,
    )
  }

  #receipt(
    session: Session,
    row: PaymentRow,
    sequence: number,
    settled: Settlement,
  ): GatewayReceipt {
    const { id, terms } = this.payer.grant
    const { keyId, privateKey } = this.keys.receipt
    const amountMinor = toMinor(row.amount, session.scale)
    const content = {
      version: 1 as const,
      receiptId: row.reference,
      sessionId: session.id,
      sequence,
      purpose: row.purpose ?? undefined,
      amount: { amountMinor, currency: session.config.budget.currency },
      amountMinor,
      token: { address: terms.token, amount: row.amount },
      merchant: row.merchant,
      payee: row.payee,
      network: terms.network,
      grant: id,
      paidAt: iso(settled.receipt ? settled.receipt.time * 1_000 : row.created_at),
      txRef: settled.transaction,
      keyId,
    }
    return { ...content, signature: sign(signedBytes(content), privateKey) }
  }
}
