// One proxied request's hold on a payment. To the agent it is the journal and the companion of that
// purchase, with the payment's row as their memory.

import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { JournalEntry } from '../../../client/agent/journal.js'
import type { Companion, Payer } from '../../../client/agent/payer.js'
import type { Hex } from '../../../client/core/bytes.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import { fromColumn, toColumn } from '../../../facilitators/storage/json.js'
import type { Order, Payments } from './payments.js'
import type { PaymentRow, Query, Store } from './schema.js'
import { demandActive, type Session } from './session.js'
import type { Sessions } from './sessions.js'
import type { Wallets } from './wallets.js'

const LOOK_EVERY_MS = 50

export interface Parts {
  readonly store: Store
  readonly sessions: Sessions
  readonly payments: Payments
  readonly wallets: Wallets
  readonly payer: Payer<unknown>
  readonly leaseMs: number
  /** Whether an attempt is under way in this process, for a caller who still waits. */
  isRunning(attemptId: string): boolean
}

export interface Wish {
  /** Covers the session's id, so that two sessions never share a payment. */
  readonly purchase: string
  /** Whether the caller named the purchase, which is then paid for once at most. */
  readonly isNamed: boolean
  /** A call is paid for once at most too. Its id comes again only if its answer was lost. */
  readonly callId?: string
  readonly purpose?: string
  /** Aborts when the caller has gone. */
  readonly signal: AbortSignal
}

export class Attempt {
  readonly id: string = randomUUID()
  /** Set once the purchase is known to have a settled payment. */
  receiptId?: string
  #row?: PaymentRow

  constructor(
    private readonly parts: Parts,
    private session: Session,
    private readonly wish: Wish,
  ) {}

  get hasPayment(): boolean {
    return this.#row !== undefined
  }

  /** Its lease is then left to run out, so that the caller's retry takes up its payment. */
  get isAbandoned(): boolean {
    return this.wish.signal.aborted
  }

  /**
   * Takes up the payment of an earlier attempt that failed or died. Whether an attempt elsewhere is
   * alive shows only when its lease is renewed or runs out, so this waits for either.
   */
  async claim(): Promise<JournalEntry | undefined> {
    const { store, sessions, isRunning } = this.parts
    // Most purchases have no past, and need not wait for the lock to learn that.
    if ((await this.#rows(store.query)).length === 0) return undefined
    const firstSeen = new Map<string, number>()
    const isInDoubt = ({ holder, held_until }: PaymentRow): boolean => {
      if (!firstSeen.has(holder)) firstSeen.set(holder, held_until)
      return !isRunning(holder) && firstSeen.get(holder) === held_until
    }
    const look = async (db: Query): Promise<boolean> => {
      const signed = (await this.#rows(db)).filter(({ entry }) => entry)
      const own = signed.find((row) => row.call_id === this.wish.callId)
      const rows = own ? [own] : signed.filter(({ delivered }) => !delivered)
      const free = rows.find((row) => row.held_until < Date.now() && !isRunning(row.holder))
      if (!free) return !own && !rows.some(isInDoubt)
      const mine = db.updateTable('gateway_payments').set({ ...this.#lease(), delivered: 0 })
      await mine.where('reference', '=', free.reference).execute()
      this.#row = free
      return true
    }
    while (!(await sessions.change(this.session.id, look, { durable: false }))) {
      await sleep(LOOK_EVERY_MS, undefined, { signal: this.wish.signal })
    }
    return this.#entry()
  }

  companion(url: URL): Companion {
    return {
      reference: (request) => this.#reserve({ ...request, url, purpose: this.wish.purpose }),
      headers: async () =>
        this.parts.wallets.headers(this.session, JSON.parse(this.#row?.sba ?? '')),
    }
  }

  /** On disk before the payment leaves, and only if its reservation and its session still stand. */
  async hold(signed: JournalEntry): Promise<void> {
    const entry = toColumn(signed)
    this.#row = await this.parts.sessions.change(this.session.id, async (db, session) => {
      demandActive(session)
      this.wish.signal.throwIfAborted()
      // Another attempt may have gone ahead while this one stalled past its lease.
      this.#demandFirst((await this.#rows(db)).filter((row) => row.entry))
      const rows = db.updateTable('gateway_payments').set({ entry }).returningAll()
      const row = await rows.where('reference', '=', signed.payment.reference).executeTakeFirst()
      if (row) return row
      throw new HttpError(503, 'unavailable', 'the reservation ran out before it was used')
    })
  }

  /** Writes down what the node shows by now. What stays open is left to `payments.reconcile`. */
  async record(): Promise<void> {
    const { payments, payer } = this.parts
    const [row, entry] = [this.#row, this.#entry()]
    if (!row) return
    if (!entry) return payments.release(row)
    const settlement = await payer.settlementOf(entry)
    if (!settlement) return
    await payments.settle(row, settlement)
    this.receiptId = row.reference
  }

  /** @param delivered Whether the goods have gone out. If not, a retry takes up this payment. */
  async end(delivered: boolean): Promise<void> {
    if (!this.#row) return
    const free = (db: Query): Promise<unknown> =>
      db
        .updateTable('gateway_payments')
        .set({ held_until: 0, delivered: delivered ? 1 : 0 })
        .where('holder', '=', this.id)
        .execute()
    await this.parts.sessions.change(this.session.id, free, { durable: false })
  }

  async #reserve(order: Order): Promise<Hex> {
    const { sessions, payments } = this.parts
    const { purchase, isNamed } = this.wish
    // The agent asks for a new payment only if the one that it claimed has lapsed.
    if (this.#row) await payments.release(this.#row)
    this.#row = undefined
    const reserve = async (db: Query, session: Session): Promise<PaymentRow> => {
      if (isNamed) this.#demandFirst(await this.#rows(db))
      this.session = session
      return payments.reserve(db, session, order, { purchase, ...this.#lease() })
    }
    // `hold` waits for the disk, for both.
    this.#row = await sessions.change(this.session.id, reserve, { durable: false })
    return this.#row.reference as Hex
  }

  #demandFirst(rows: readonly PaymentRow[]): void {
    const { isNamed, callId } = this.wish
    const other = rows
      .filter((row) => isNamed || row.call_id === callId)
      // A reservation that nobody holds was never signed, and is about to be released.
      .find(({ entry, held_until }) => entry || held_until >= Date.now())
    if (!other) return
    if (other.receipt) this.receiptId = other.reference
    throw other.receipt || other.delivered
      ? new HttpError(409, 'already_paid', 'the purchase with this id was paid for')
      : new HttpError(409, 'purchase_in_progress', 'the purchase with this id is under way')
  }

  #rows(db: Query): Promise<PaymentRow[]> {
    const { purchase, isNamed, callId = '' } = this.wish
    const rows = db.selectFrom('gateway_payments').selectAll().where('purchase', '=', purchase)
    return (isNamed ? rows : rows.where((is) => is.or({ delivered: 0, call_id: callId }))).execute()
  }

  #entry(): JournalEntry | undefined {
    return this.#row?.entry ? fromColumn(this.#row.entry) : undefined
  }

  #lease(): Pick<PaymentRow, 'call_id' | 'holder' | 'held_until'> {
    const call_id = this.wish.callId ?? null
    return { call_id, holder: this.id, held_until: Date.now() + this.parts.leaseMs }
  }
}
