import { formatAmount } from '../../client/core/money.js'
import type { FloatPurchase, Line } from '../../client/core/statement.js'
import { formatTime } from '../../client/core/time.js'
import type { View } from './html.js'

const HEADER =
  'count,kind,time,payee,amount,units,spent,reference,attestor,transaction,head,statement'

/** On every row, since rows get sorted, filtered and pasted elsewhere. */
const VERDICTS = { passed: 'verified', unchecked: 'not verified', failed: 'failed' } as const

/** What a spreadsheet would run as a formula, or round as a number: it keeps 15 digits. */
const MISREAD = /^[\s=+\-@]|^\d{16,}$|^\d+e\d+$/i

function cell(value: string | number | bigint = ''): string {
  const text = MISREAD.test(`${value}`) ? `'${value}` : `${value}`
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

/** RFC 4180. Purchases from the float come last, without the count, total and head of a receipt. */
export function formatCsv({ statement, report, currency }: View): string {
  const { receipts, purchases } = statement
  const verdict = VERDICTS[report.verdict]
  const line = (kind: string, row: FloatPurchase & Partial<Line>, spent?: bigint): string => {
    const { count, time, payee, amount, reference, attestor, transaction, head } = row
    // With its symbol, an amount is text in every locale. Some read 4.02 as a date.
    const facts = [formatTime(time), payee, formatAmount(amount, currency), amount, spent]
    return [count, kind, ...facts, reference, attestor, transaction, head, verdict].map(cell).join()
  }
  let spent = 0n
  const lines = receipts.map((receipt) => {
    if (receipt.kind !== 'sweep') spent += receipt.amount
    return line(receipt.kind, receipt, spent)
  })
  const apart = purchases.map((purchase) => line('float purchase', purchase))
  return [HEADER, ...lines, ...apart, ''].join('\r\n')
}
