// A statement as one page, which loads nothing and runs nothing.

import { createHash } from 'node:crypto'
import type { Check, Report } from '../../client/audit/report.js'
import { counted } from '../../client/audit/statement/words.js'
import { type Currency, formatAmount } from '../../client/core/money.js'
import type { Statement } from '../../client/core/statement.js'
import { formatTime } from '../../client/core/time.js'
import { formatEnd, policyRows } from '../render.js'
import { charts, percent } from './charts.js'
import { type Content, html, Markup } from './markup.js'
import { STYLE } from './style.js'
import { attestationsTable, payeesTable, purchasesTable, receiptsTable } from './tables.js'

export interface View {
  readonly statement: Statement
  readonly report: Report
  /** How to write amounts, which is not always as the statement asks. */
  readonly currency: Currency
}

const VERDICTS = {
  passed: [
    'Verified',
    "The receipts lead to the head in the checkpoint, and each keeps to the grant's terms.",
  ],
  failed: ['Failed', 'Do not rely on anything on this page.'],
  unchecked: [
    'Not verified',
    'The statement agrees with itself, but a forgery could too. These remain unchecked:',
  ],
} as const

const MAX_PAYEES_UNFOLDED = 8

const LABELS = { passed: '✓ Passed', failed: '✗ Failed', unchecked: '– Not checked' } as const

function section(id: string, title: string, ...content: Content[]): Markup {
  return html`<section id="${id}"><h2>${title}</h2>${content}</section>\n`
}

function verdict({ verdict, checks }: Report): Markup {
  const [title, meaning] = VERDICTS[verdict]
  const causes = checks.filter(({ status, optional }) => status === verdict && !optional)
  const aside = checks.filter(({ optional }) => optional).map(({ name }) => name)
  const notes = causes
    .filter(({ name }) => verdict !== 'passed' || name === 'chain')
    .map(({ name, detail }) => html`<p><b>${name}</b>: ${detail}</p>`)
  if (verdict !== 'failed' && aside.length > 0) {
    notes.push(
      html`<p class="soft">Left unproved, as the checks below explain: ${aside.join(', ')}.</p>`,
    )
  }
  return html`<section id="verdict" class="${verdict}"><h2>${title}</h2><p>${meaning}</p>${notes}</section>`
}

function tiles({ statement, currency }: View): Markup {
  const { terms, totals, receipts, revocation } = statement
  const money = (amount: bigint): string => formatAmount(amount, currency)
  const left = totals.spent < terms.budget ? terms.budget - totals.spent : 0n
  const payments = receipts.filter(({ kind }) => kind === 'payment')
  const payees = new Set(payments.map(({ payee }) => payee)).size
  const ending = revocation
    ? [
        'Revoked',
        formatTime(revocation.time).slice(0, 10),
        `by the ${revocation.by === terms.owner ? 'owner' : 'agent'}`,
      ]
    : ['Expires', formatEnd(terms.end).slice(0, 10), 'no revocation is recorded']
  const all = [
    ['Spent', money(totals.spent), `${percent(totals.spent, terms.budget)} of the budget`],
    ['Budget', money(terms.budget), `${money(left)} unspent`],
    [
      'Receipts',
      receipts.length.toLocaleString('en-US'),
      `${counted(payments.length, 'payment')} to ${counted(payees, 'payee')}`,
    ],
    ending,
  ]
  return html`<dl class="tiles">${all.map(([name, value, note]) => html`<div><dt>${name}</dt><dd>${value}</dd><dd>${note}</dd></div>`)}</dl>`
}

function checkRow({ name, status, detail, optional }: Check): Markup {
  return html`<tr class="${optional ? 'aside' : status}"><td class="status">${LABELS[status]}</td><th scope="row">${name}</th><td class="prose">${detail}</td></tr>`
}

function termRows({ statement, currency }: View): Markup[] {
  const { terms, payees, gate, totals, revocation } = statement
  const listed = payees === 'undisclosed' ? [`a list with the root ${terms.payeeRoot}`] : payees
  const isLong = typeof listed !== 'string' && listed.length > MAX_PAYEES_UNFOLDED
  const fold =
    isLong &&
    html`<details><summary>${counted(listed.length, 'payee')}</summary>${listed.map((payee) => html`${payee}<br>`)}</details>`
  const token = { ...currency, address: terms.token }
  const rows = [
    ...policyRows({ ...terms, token, payees: isLong ? listed.slice(0, 1) : listed }, terms.owner),
    ['Policy document', terms.policyHash],
    ['Gate', gate],
    ['Head', totals.head],
    ['Revoked', revocation && `${formatTime(revocation.time)}, in ${revocation.transaction}`],
  ].filter(([, value]) => value)
  return rows.map(
    ([label, value]) =>
      html`<tr${!label && html` class="continued"`}><th scope="row">${label}</th><td class="prose">${(label === 'Payees' && fold) || value}</td></tr>`,
  )
}

export function formatHtml(view: View): string {
  const { statement, report, currency } = view
  const { grant, terms, receipts, purchases, attestations } = statement
  const styleHash = createHash('sha256').update(STYLE).digest('base64')
  const plainTable = (rows: Content): Markup =>
    html`<div class="scroll"><table>${rows}</table></div>`
  const note = (text: string): Markup => html`<p class="soft">${text}</p>`
  const counting = receipts.filter(({ kind }) => kind !== 'sweep')
  const sections = [
    section('spend', 'Spend over time', charts(statement, currency)),
    section('payees', 'Totals by payee', payeesTable(counting, currency)),
    section('checks', 'What was checked', plainTable(report.checks.map(checkRow))),
    section('terms', 'Terms', plainTable(termRows(view))),
    section('receipts', 'Receipts', receiptsTable(receipts, currency)),
    terms.float !== undefined &&
      section(
        'purchases',
        'Purchases from the float',
        note(
          'These never passed the gate, so the list is not proved complete. The fills that paid for them are among the receipts.',
        ),
        purchases.length > 0 && payeesTable(purchases, currency),
        purchasesTable(purchases, currency),
      ),
    attestations.length > 0 &&
      section(
        'attestations',
        'Attestations relied on',
        note(
          'As the exporter read them from the registry. One may have been renewed or revoked since a payment.',
        ),
        attestationsTable(attestations),
      ),
  ]
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'sha256-${styleHash}'; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Statement of ${grant}</title><style>${new Markup(STYLE)}</style></head>
<body><header><h1>Statement</h1><p class="soft">Grant <code>${grant}</code> on ${terms.network}</p></header>
<main>${verdict(report)}${tiles(view)}${sections}</main>
<footer>This page proves nothing by itself: anyone can edit it. If someone else made it, ask for the statement as JSON, and run <code>grantgate verify</code> on it with a checkpoint of your own.</footer>
</body></html>
`.text
}
