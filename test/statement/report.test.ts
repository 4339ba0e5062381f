import { describe, expect, it } from 'vitest'
import { formatCsv } from '../../cli/statement/csv.js'
import { formatHtml } from '../../cli/statement/html.js'
import { ProgressLine } from '../../cli/statement/progress.js'
import { verifyStatement } from '../../client/audit/statement/kind.js'
import { ZERO_HASH } from '../../client/core/bytes.js'
import { DAY } from '../../client/core/time.js'
import {
  addressOf,
  busyStatement,
  checkpointOf,
  statementOf,
} from '../../scripts/bench/statement/synthetic.js'
import { useChromium } from '../support/chromium.js'
import { serve } from '../support/http.js'

const MONDAY = 1_767_571_200
const USDC = 1_000_000n
const [baker, grocer] = [addressOf('evm', 'baker'), addressOf('evm', 'grocer')]
const paid = (day, payee, amount, kind = 'payment') => ({
  kind,
  time: MONDAY + day * DAY,
  payee,
  amount,
  reference: ZERO_HASH,
})
const terms = { budget: 40n * USDC, float: USDC, limits: [{ window: DAY, maxAmount: 10n * USDC }] }
const statement = statementOf(
  'evm',
  terms,
  [baker, grocer],
  [
    paid(0, baker, 1n * USDC),
    paid(0, grocer, 4n * USDC),
    paid(2, grocer, 4_020_000n),
    paid(2, addressOf('evm', 'grant'), 980_000n, 'top-up'),
  ],
)
const purchase = { time: MONDAY + 3 * DAY, payee: baker, amount: 500_000n, transaction: ZERO_HASH }

describe('the report, in Chromium', () => {
  const newPage = useChromium()

  async function open(of, checkpoint, edit = (text) => text) {
    const text = formatHtml({
      statement: of,
      report: verifyStatement(of, checkpoint),
      currency: of.token,
    })
    const url = await serve((_, response) =>
      response.setHeader('content-type', 'text/html').end(edit(text)),
    )
    const page = await newPage()
    const [requests, errors] = [[], []]
    page.on('request', (request) => requests.push(request.url()))
    page.on('console', (message) => errors.push(message.text()))
    await page.goto(url)
    return {
      page,
      requests,
      errors,
      size: text.length,
      read: (selector) => page.locator(selector).allInnerTexts(),
    }
  }

  it('shows the verdict, spend, payees and receipts, and loads nothing else', async () => {
    const { page, read, requests, errors } = await open(statement, checkpointOf(statement))
    expect(await read('#verdict h2')).toEqual(['Verified'])
    expect(await read('.tiles dt + dd')).toEqual(['10 USDC', '40 USDC', '4', 'never'])
    expect((await read('#payees tbody tr'))[0]).toMatch(`${grocer}\t2\t8.02 USDC\t80.2%`)
    expect(await read('#receipts tbody tr')).toHaveLength(4)
    expect((await read('#checks .aside')).join()).toContain('Not checked')
    expect([requests.length, errors]).toEqual([1, []])

    const share = (selector) =>
      page.$$eval(selector, (marks) => marks.map((mark) => mark.getBBox().height / 1_000))
    expect(await share('#spend .line')).toEqual([0.25])
    expect(await share('#spend .bar')).toEqual([0.5, 0.5])
  })

  it('says what is not verified, and what failed', async () => {
    const unchecked = await open({ ...statement, purchases: [purchase] })
    expect((await unchecked.read('#verdict'))[0]).toMatch(/^Not verified.*could be made up/s)
    expect((await unchecked.read('#purchases'))[0]).toMatch(/not proved complete.*0.5 USDC/s)
    const failed = await open({ ...statement, receipts: statement.receipts.toReversed() })
    expect((await failed.read('#verdict'))[0]).toMatch(/^Failed.*reordered/s)
    expect(failed.errors).toEqual([])
  })

  it('keeps text as text, and would not run a script that got in', async () => {
    const symbol = '"><img src=x>'
    const { page, read, errors } = await open(
      { ...statement, token: { symbol, decimals: 6 } },
      undefined,
      (text) => text.replace('<main>', '<script>document.title = "ran"</script><main>'),
    )
    expect((await read('.tiles dd'))[0]).toBe(`10 ${symbol}`)
    expect(await page.locator('img').count()).toBe(0)
    expect(await page.title()).toContain('Statement')
    expect(errors).toEqual([expect.stringContaining('Content Security Policy')])
  })

  it('fits a phone, also with no receipts', async () => {
    for (const shown of [statement, statementOf('solana', {}, 'anyone', [])]) {
      const { page } = await open(shown)
      await page.setViewportSize({ width: 375, height: 700 })
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375)
    }
  })

  it('stays small with many receipts, and says which it leaves out', async () => {
    const { page, read, size } = await open(busyStatement('solana', 12_100))
    expect(size).toBeLessThan(4_000_000)
    expect((await read('#receipts p'))[0]).toContain('The first 7,250 receipts are left out')
    expect((await read('#payees tbody tr')).at(-1)).toContain('206 other payees')
    await page.getByText('12,001 to 12,100').click()
    expect(await page.locator('#receipts details[open] tbody tr').last().innerText()).toMatch(
      /^12100\t/,
    )
  })
})

describe('the CSV', () => {
  const rows = (of, checkpoint?) =>
    formatCsv({ statement: of, report: verifyStatement(of, checkpoint), currency: of.token }).split(
      '\r\n',
    )

  it('has a row for each receipt, and then the purchases, outside the total', () => {
    const { transaction, head } = statement.receipts[2]
    const lines = rows({ ...statement, purchases: [purchase] })
    expect(lines).toHaveLength(7)
    expect(lines[3]).toBe(
      `3,payment,2026-01-07T00:00:00Z,${grocer},4.02 USDC,4020000,9020000,${ZERO_HASH},,${transaction},${head},not verified`,
    )
    expect(lines[5]).toBe(
      `,float purchase,2026-01-08T00:00:00Z,${baker},0.5 USDC,500000,,,,${ZERO_HASH},,not verified`,
    )
  })

  it("gives the statement's verdict on every row", () => {
    const verdicts = (of) =>
      new Set(
        rows(of, checkpointOf(statement))
          .slice(1, -1)
          .map((row) => row.split(',').at(-1)),
      )
    expect([...verdicts(statement)]).toEqual(['verified'])
    expect([...verdicts({ ...statement, receipts: statement.receipts.slice(1) })]).toEqual([
      'failed',
    ])
  })

  it('has no cell that a spreadsheet would run or round', () => {
    const odd = { ...purchase, payee: '=HYPERLINK("x",1)', amount: 10n ** 18n + 1n }
    expect(rows({ ...statement, purchases: [odd] })[5]).toContain(
      `,"'=HYPERLINK(""x"",1)",1000000000000.000001 USDC,'1000000000000000001,`,
    )
  })
})

it.each([
  [true, /^\rReading receipts: 1 of 2\rReading receipts: 2 of 2\n\rReading purchases: 0\n$/],
  [false, /^Reading receipts: 1 of 2\nReading receipts: 2 of 2\nReading purchases: 0\n$/],
])('progress ends each stage with its last count (terminal: %s)', (isTTY, expected) => {
  let written = ''
  const line = new ProgressLine({ isTTY, write: (text) => (written += text) })
  for (const found of [1, 2]) line.show({ reading: 'receipts', found, total: 2 })
  line.show({ reading: 'purchases', found: 0 })
  line.end()
  expect(written).toMatch(expected)
})
