// The head covers neither transactions' ids nor purchases from the float. A checkpoint can hold the
// transactions themselves, at a request each, so the newest are checked and the rest are counted.

import type { ChainFacts, TransactionRecord } from '../../core/facts.js'
import type { Entry } from '../../core/receipt.js'
import { type FloatPurchase, isPurchase, type Line, type Statement } from '../../core/statement.js'
import { type Finding, failed, passed, unchecked, unproved } from '../findings.js'
import { stateOf } from './state.js'
import { counted } from './words.js'

/** How many receipts, and how many purchases, a checkpoint is asked about. */
const ASKED = 250

export function transactionsToAsk({ receipts, purchases, revocation }: Statement): string[] {
  const rows = [...receipts.slice(-ASKED), ...purchases.slice(-ASKED), revocation ?? []].flat()
  return [...new Set(rows.map(({ transaction }) => transaction))]
}

interface Row {
  readonly time: number
  readonly transaction: string
}

/** One list of a statement, as a checkpoint's transactions would show it. */
interface List<Listed extends Row> {
  readonly rows: readonly Listed[]
  name(place: number): string
  /** A row's facts as one text, to compare with `shown`. */
  facts(row: Listed): string
  shown(record: TransactionRecord): string[]
  /** Whether the row at this index can be newer than the checkpoint. */
  isLate(row: Listed, index: number): boolean
}

interface Tally {
  readonly fault?: string
  readonly confirmed: number
  /** What the checkpoint shows and no row accounts for, by transaction. */
  readonly left: ReadonlyMap<string, readonly string[] | null>
}

function tally<Listed extends Row>(list: List<Listed>, facts: ChainFacts): Tally {
  const left = new Map(
    facts.transactions.map(({ id, record }) => [id, record && list.shown(record)]),
  )
  // A node that lacks a transaction older than all that it has may have been pruned.
  const oldest = facts.transactions.reduce(
    (least, { record }) => Math.min(least, record?.time ?? least),
    Number.POSITIVE_INFINITY,
  )
  let confirmed = 0
  let index = -1
  for (const row of left.size > 0 ? list.rows : []) {
    index++
    const shown = left.get(row.transaction)
    if (shown === undefined || (!shown && (row.time < oldest || list.isLate(row, index)))) continue
    const at = shown?.indexOf(list.facts(row)) ?? -1
    if (at < 0) {
      const why = shown ? 'does not show it' : 'is not on the chain'
      return { fault: `${list.name(index + 1)}: its transaction ${why}`, confirmed, left }
    }
    shown?.splice(at, 1)
    confirmed++
  }
  return { confirmed, left }
}

function entryFacts({ kind, time, payee, amount, reference, attestor }: Entry): string {
  return [kind, time, payee, amount, reference, attestor].join()
}

export function checkTransactions(statement: Statement, facts?: ChainFacts): Finding | undefined {
  const { grant, receipts } = statement
  const state = stateOf(statement, facts)
  if (receipts.length === 0) return undefined
  if (!facts || !state) return unproved("the head does not cover the receipts' transaction ids")
  const result = tally<Line>(
    {
      name: (place) => `receipt ${place}`,
      rows: receipts,
      facts: entryFacts,
      shown: (record) => record.receipts.filter((found) => found.grant === grant).map(entryFacts),
      isLate: (_, index) => index >= state.count,
    },
    facts,
  )
  if (result.fault) return failed(result.fault)
  const other = [...result.left].find(([, shown]) => shown?.length)?.[0]
  if (other) return failed(`transaction ${other} has a receipt that the statement does not give it`)
  const open = receipts.length - result.confirmed
  return open === 0
    ? passed('each receipt is in the transaction that it names')
    : unproved(
        `the head does not cover transaction ids: the checkpoint confirms those of ${counted(result.confirmed, 'receipt')}, and lacks those of ${counted(open, 'other')}`,
      )
}

function purchaseFacts({ time, payee, amount }: Omit<FloatPurchase, 'transaction'>): string {
  return [time, payee, amount].join()
}

/** Nothing for a grant with no float and no purchases. */
export function checkPurchases(statement: Statement, facts?: ChainFacts): Finding | undefined {
  const { grant, terms, receipts, purchases } = statement
  if (!terms.float) {
    return purchases.length > 0 ? failed('a grant without a float has no purchases') : undefined
  }
  const early = purchases.findIndex(({ time }, at) => time < (purchases[at - 1]?.time ?? 0))
  if (early >= 0) return failed(`purchase ${early + 1} is older than the purchase before it`)
  const listed = counted(purchases.length, 'purchase')
  const caveat = 'they never pass the gate, so nothing proves the list complete'
  const said = unproved(`the exporter lists ${listed} from the float; ${caveat}`)
  if (!facts) return said

  const result = tally<FloatPurchase>(
    {
      name: (place) => `purchase ${place}`,
      rows: purchases,
      facts: purchaseFacts,
      shown: ({ time, transfers }) =>
        transfers
          .filter((transfer) => isPurchase({ id: grant, terms }, transfer))
          .map(({ to, amount }) => purchaseFacts({ time, payee: to, amount })),
      isLate: ({ time }) => time >= facts.time,
    },
    facts,
  )
  if (result.fault) return failed(result.fault)
  // An agent's own account may have paid others before this grant began.
  const since = receipts[0]?.time ?? Number.POSITIVE_INFINITY
  const unlisted = facts.transactions.find(
    ({ id, record }) => record && record.time >= since && result.left.get(id)?.length,
  )
  if (unlisted) return failed(`transaction ${unlisted.id} has a purchase that is not listed`)
  if (purchases.length === 0) return said
  const detail = `the checkpoint confirms ${result.confirmed} of ${listed} from the float; ${caveat}`
  return result.confirmed < Math.min(purchases.length, ASKED) ? unchecked(detail) : unproved(detail)
}

/** The state gives the revocation's time, and no more. */
export function checkRevoker(statement: Statement, facts?: ChainFacts): Finding | undefined {
  const { revocation } = statement
  if (!revocation) return undefined
  const list: List<Row> = {
    name: () => 'the revocation',
    rows: [revocation],
    facts: ({ time }) => `${time}`,
    shown: ({ time }) => [`${time}`],
    isLate: () => stateOf(statement, facts)?.revokedAt === undefined,
  }
  const fault = facts && tally(list, facts).fault
  if (fault) return failed(fault)
  return unproved(`only the exporter says that ${revocation.by} revoked, and in which transaction`)
}
