// One round for one grant: read it, and tell how the reading differs from the cursor.
//
// A node that lags and a chain that was reorganised can show the same state. The chain's time in the
// reading tells them apart: a node that lags shows the past, while a new branch soon shows a later
// time than the old one reached.

import { tokenOf } from '../../client/chain/token.js'
import { NotFoundError, UnreachableError } from '../../client/core/errors.js'
import { familyOf } from '../../client/core/family.js'
import type { Grant } from '../../client/core/grant.js'
import { firstTotals } from '../../client/core/receipt.js'
import { HOUR, MINUTE } from '../../client/core/time.js'
import { fired, found, reverted, settled, warnings } from './notices.js'
import { pauseIfOwed } from './pause.js'
import { comparePurchases } from './purchases.js'
import { compareReceipts, type Difference, NO_DIFFERENCE } from './receipts.js'
import { isAccepted, isSpending, judge } from './rules.js'
import { compareStatus, endOf } from './status.js'
import type { GrantStore } from './store.js'
import type { Cursor, Movement, Notice, Thresholds, Watch } from './types.js'

/** How long an ended grant is still read, in case its end is reorganised away. */
const FINALITY = HOUR
/** A missing grant comes with no time of its own, so the node may be another than told the time. */
const MISSING_FOR = MINUTE
const REMEMBERED_FIRINGS = 64

export interface Context {
  readonly watch: Watch
  readonly thresholds: Thresholds
  /** When the watch first began. What came before is learnt, and not reported. */
  readonly since: number
  /** The grants that were there then, if that was in this run. */
  readonly elders: ReadonlySet<string>
  warn(message: string): void
}

/** A payment, whichever block holds it. */
function nameOf({ id, reference, payee, amount }: Movement): string {
  return [reference ?? id, payee, amount].join()
}

export class Follower {
  #cursor?: Cursor

  constructor(
    private readonly context: Context,
    private readonly store: GrantStore,
  ) {}

  /** @throws If a read or a pause failed. What was read is committed and acted on first. */
  async round(onRead: () => void): Promise<void> {
    const stored = await this.store.load()
    if (stored === 'ended') return
    this.#cursor = stored
    try {
      await this.#look(structuredClone(stored))
      onRead()
    } finally {
      if (this.#cursor) await pauseIfOwed(this.context.watch, this.store, this.#cursor)
    }
  }

  async #look(cursor: Cursor | undefined): Promise<void> {
    const { chain } = this.context.watch
    const read = await chain.grant(this.store.id).catch((error: unknown) => {
      if (!(error instanceof NotFoundError)) throw error
    })
    if (!read) return cursor && this.#missing(cursor)
    if (!cursor) return read.terms ? this.#adopt(read) : this.#forget('ended')

    const { terms, paused, ownerPaused } = cursor
    const grant = read.terms
      ? read
      : { ...read, terms, paused, ownerPaused, used: [], lastPaidAt: 0, asOf: await chain.now() }
    const { asOf, count } = grant
    if (asOf < cursor.asOf || (asOf === cursor.asOf && count < cursor.totals.count)) {
      throw new UnreachableError('the node is behind what it showed before')
    }
    await this.#advance(cursor, grant, await compareReceipts(chain, this.store, cursor, grant))
  }

  async #adopt(grant: Grant): Promise<void> {
    const { watch, since, elders, warn } = this.context
    const { id, terms, termsHash, count, spent, head, asOf } = grant
    if ((endOf(grant) ?? since) < since) return this.#forget('ended')
    const base = firstTotals(familyOf(terms.network), id, termsHash)
    const token =
      watch.tokens.find(({ address }) => address === terms.token) ??
      (await tokenOf(watch.chain, terms.token))
    let cursor: Cursor = {
      terms,
      token,
      base,
      totals: base,
      // Just before this reading, so that all of it counts as later.
      asOf: asOf - 1,
      paused: false,
      ownerPaused: false,
      expired: false,
      accepted: { count: 0, time: 0 },
      warned: [],
      fired: [],
      excused: [],
    }
    const receipts = await compareReceipts(watch.chain, this.store, cursor, grant).catch(
      (error: unknown) => {
        if (grant.lastPaidAt >= since && !elders.has(id)) throw error
        warn(`the node lacks the past of grant ${id}, so the rules start without it`)
        cursor = {
          ...cursor,
          base: { count, spent, head },
          filledAt: terms.float ? since : undefined,
        }
        return NO_DIFFERENCE
      },
    )
    await this.#advance(cursor, grant, receipts, [found(cursor)])
  }

  async #advance(
    cursor: Cursor,
    grant: Grant,
    receipts: Difference,
    opening: Notice[] = [],
  ): Promise<void> {
    const { watch, thresholds, since } = this.context
    const { count, spent, head, asOf } = grant
    // Other receipts can take the places of those that were accepted.
    const kept = cursor.totals.count - receipts.removed.length
    if (receipts.removed.length > 0 && kept < cursor.accepted.count) {
      cursor.accepted = { ...cursor.accepted, count: kept }
    }
    const fill = receipts.added.find(({ kind }) => kind === 'top-up' || kind === 'draw')
    if (fill) cursor.filledAt = Math.min(cursor.filledAt ?? fill.time, fill.time)
    let failure: unknown
    const purchases = await comparePurchases(watch.chain, this.store, cursor, grant).catch(
      (error: unknown) => {
        failure = error
        return NO_DIFFERENCE
      },
    )
    const removed = [...receipts.removed, ...purchases.removed]
    const added = [...receipts.added, ...purchases.added].sort(
      (one, other) => one.time - other.time,
    )
    const isNews = ({ time }: Movement): boolean => time >= since

    const notices = [
      ...opening,
      ...removed.filter(isNews).map((movement) => reverted(cursor, movement)),
      ...added.filter(isNews).map((movement) => settled(cursor, movement)),
      ...(await this.#applyRules(cursor, { added, removed })),
      ...(await compareStatus(watch.chain, cursor, grant)),
    ]
    Object.assign(cursor, { asOf, totals: { count, spent, head } })
    if (grant.paused) Object.assign(cursor, { accepted: { count, time: asOf }, owed: undefined })
    const end = endOf(cursor)
    if (end === undefined) {
      const standing = warnings(watch, thresholds, cursor, grant)
      for (const [key, notice] of standing) if (!cursor.warned.includes(key)) notices.push(notice)
      cursor.warned = [...standing.keys()]
    } else if (asOf >= end + FINALITY && !failure) {
      return this.#forget('ended', notices)
    }
    await this.store.commit({ cursor, notices, added, removed })
    this.#cursor = cursor
    if (failure) throw failure
  }

  async #applyRules(cursor: Cursor, difference: Difference): Promise<Notice[]> {
    const { watch, since } = this.context
    // An agent can repeat a reference, so a payment is excused only as often as it was removed.
    const { excused } = cursor
    const moved = difference.removed.map(nameOf).filter((name) => cursor.fired.includes(name))
    excused.push(...moved)
    const news = difference.added.filter((movement) => {
      const at = excused.indexOf(nameOf(movement))
      if (at >= 0) excused.splice(at, 1)
      return at < 0 && isSpending(movement) && movement.time >= since
    })

    const firings = await judge(watch.rules, this.store, cursor, difference, new Set(news))
    const names = firings.map(({ cause }) => nameOf(cause))
    cursor.fired = [...cursor.fired, ...names].slice(-REMEMBERED_FIRINGS)
    const first = firings.find(({ rule, cause }) => rule.pauses && !isAccepted(cursor, cause))
    if (first) cursor.owed ??= { rule: first.rule.name }
    return firings.map((firing) => fired(cursor, firing))
  }

  async #missing(cursor: Cursor): Promise<void> {
    const { watch, since } = this.context
    if ((await watch.chain.now()) < cursor.asOf + MISSING_FOR) {
      throw new UnreachableError('the node no longer has it')
    }
    const movements = await this.store.movementsSince(since)
    await this.#forget('gone', [
      ...movements.map((movement) => reverted(cursor, movement)),
      { type: 'grant.reverted', text: 'a reorganisation removed the grant' },
    ])
  }

  async #forget(cursor: 'ended' | 'gone', notices: Notice[] = []): Promise<void> {
    await this.store.commit({ cursor, notices })
    this.#cursor = undefined
  }
}
