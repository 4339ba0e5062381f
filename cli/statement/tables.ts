import { counted } from '../../client/audit/statement/words.js'
import { type Currency, formatAmount } from '../../client/core/money.js'
import type { FloatPurchase, Line, ReliedOn } from '../../client/core/statement.js'
import { formatTime } from '../../client/core/time.js'
import { formatEnd } from '../render.js'
import { percent, thousandths } from './charts.js'
import { type Content, html, type Markup } from './markup.js'

/** A browser opens a page of this many rows at once. The CSV has any number. */
const MAX_ROWS = 5_000
const ROWS_A_FOLD = 250
const MAX_PAYEES = 50

type Column<Row> = readonly [title: string, cell: (row: Row) => Content, style?: 'number']

function table<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): Markup {
  const styled = (style?: string): Content => style && html` class="${style}"`
  const head = columns.map(
    ([title, , style]) => html`<th scope="col"${styled(style)}>${title}</th>`,
  )
  const body = rows.map(
    (row) =>
      html`<tr>${columns.map(([, cell, style]) => html`<td${styled(style)}>${cell(row)}</td>`)}</tr>\n`,
  )
  return html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`
}

/** The last rows, in folds that a browser lays out only when they are opened. */
function folded<Row>(noun: string, columns: readonly Column<Row>[], rows: readonly Row[]): Markup {
  if (rows.length === 0) return html`<p class="soft">None.</p>`
  if (rows.length <= ROWS_A_FOLD) return table(columns, rows)
  const all = Math.ceil(rows.length / ROWS_A_FOLD)
  const skipped = Math.max(0, all - MAX_ROWS / ROWS_A_FOLD)
  const folds = Array.from({ length: all - skipped }, (_, index) => {
    const start = (skipped + index) * ROWS_A_FOLD
    const part = rows.slice(start, start + ROWS_A_FOLD)
    const range = [start + 1, start + part.length].map((place) => place.toLocaleString('en-US'))
    return html`<details><summary>${range.join(' to ')}</summary>${table(columns, part)}</details>`
  })
  const left = counted(skipped * ROWS_A_FOLD, noun)
  const note = `The first ${left} are left out of this list, but not of the checks, charts and totals. The JSON and the CSV have all.`
  return html`${skipped > 0 && html`<p class="soft">${note}</p>`}${folds}`
}

const code = (text: string): Markup => html`<code>${text}</code>`

/** Shown cut short, and copied or searched whole. */
const long = (text?: string): Content =>
  text && html`<code class="long" title="${text}">${text}</code>`

function transferColumns(currency: Currency): Column<FloatPurchase>[] {
  return [
    ['Time (UTC)', ({ time }) => formatTime(time).replace('T', ' ').slice(0, -1)],
    ['Amount', ({ amount }) => formatAmount(amount, currency), 'number'],
    ['Payee', ({ payee }) => long(payee)],
    ['Transaction', ({ transaction }) => long(transaction)],
  ]
}

export function receiptsTable(receipts: readonly Line[], currency: Currency): Markup {
  const attestors: Column<Line>[] = [['Attestor', ({ attestor }) => long(attestor)]]
  const columns: Column<Line>[] = [
    ['#', ({ count }) => count, 'number'],
    ['Kind', ({ kind }) => kind],
    ...transferColumns(currency),
    ['Reference', ({ reference }) => long(reference)],
    ...(receipts.some(({ attestor }) => attestor) ? attestors : []),
  ]
  return folded('receipt', columns, receipts)
}

export function purchasesTable(purchases: readonly FloatPurchase[], currency: Currency): Markup {
  return folded('purchase', transferColumns(currency), purchases)
}

export function attestationsTable(attestations: readonly ReliedOn[]): Markup {
  const columns: Column<ReliedOn>[] = [
    ['Payee', ({ subject }) => long(subject)],
    ['Attestor', ({ attestor }) => long(attestor)],
    ['Issued', ({ issuedAt }) => formatTime(issuedAt)],
    ['Expires', ({ expiresAt }) => formatEnd(expiresAt)],
    ['At export', ({ standing }) => standing],
    ['Claim', ({ claimHash }) => long(claimHash)],
  ]
  return folded('attestation', columns, attestations)
}

interface Total {
  readonly name: Content
  count: number
  amount: bigint
}

function sum(totals: readonly Pick<Total, 'amount'>[]): bigint {
  return totals.reduce((all, { amount }) => all + amount, 0n)
}

/** The largest first, and past `MAX_PAYEES` the rest as one. */
export function payeesTable(
  rows: readonly (FloatPurchase & Partial<Line>)[],
  currency: Currency,
): Markup {
  const byPayee = new Map<string, Total>()
  for (const { payee, amount, kind = 'payment' } of rows) {
    const note = kind !== 'payment' && html` <span class="soft">the float</span>`
    const total = byPayee.get(payee) ?? { name: [code(payee), note], count: 0, amount: 0n }
    total.count++
    total.amount += amount
    byPayee.set(payee, total)
  }
  if (byPayee.size === 0) return html`<p class="soft">None.</p>`
  const totals = [...byPayee.values()].sort((one, other) => Number(other.amount - one.amount))
  const rest = totals.splice(MAX_PAYEES)
  const count = rest.reduce((all, total) => all + total.count, 0)
  if (count > 0)
    totals.push({ name: counted(rest.length, 'other payee'), count, amount: sum(rest) })

  const whole = sum(totals)
  const bar = ({ amount }: Total): Markup =>
    html`<svg width="160" height="8" aria-hidden="true"><rect class="track" width="100%" height="8" rx="2"/><rect class="bar" width="${thousandths(amount, whole) / 10}%" height="8" rx="2"/></svg>`
  const columns: Column<Total>[] = [
    ['Payee', ({ name }) => name],
    ['Count', ({ count }) => count.toLocaleString('en-US'), 'number'],
    ['Amount', ({ amount }) => formatAmount(amount, currency), 'number'],
    ['Share', ({ amount }) => percent(amount, whole), 'number'],
    ['', bar],
  ]
  return table(columns, totals)
}
