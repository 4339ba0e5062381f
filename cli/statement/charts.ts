// Charts in plain SVG. Their size depends on their width, and never on the number of receipts.

import { Meter } from '../../client/audit/statement/replay.js'
import { counted } from '../../client/audit/statement/words.js'
import { type Currency, formatAmount } from '../../client/core/money.js'
import type { Line, Statement } from '../../client/core/statement.js'
import type { Limit } from '../../client/core/terms.js'
import { formatTime, formatWindow, NEVER, windowStart } from '../../client/core/time.js'
import { type Content, html, type Markup } from './markup.js'

/** Both axes of a plot run from 0 to this, and are stretched to fit. */
const SCALE = 1_000
const MAX_BARS = 120

/** @example formatMinute(0) // '1970-01-01 00:00' */
function formatMinute(time: number): string {
  return formatTime(Math.min(Math.max(time, 0), NEVER))
    .slice(0, 16)
    .replace('T', ' ')
}

export function thousandths(part: bigint, whole: bigint): number {
  return whole > 0n ? Number((part * BigInt(SCALE)) / whole) : 0
}

export function percent(part: bigint, whole: bigint): string {
  const share = thousandths(part, whole)
  return share === 0 && part > 0n ? 'under 0.1%' : `${(share / 10).toFixed(1)}%`
}

interface Frame {
  readonly title: string
  readonly caption: string
  /** In pixels. */
  readonly height: number
  /** The bound, and the value at the top of the plot, which is more only if the bound was passed. */
  readonly cap: { readonly value: bigint; readonly label: string }
  readonly top: bigint
  readonly from: number
  readonly to: number
}

function chart({ title, caption, height, cap, top, from, to }: Frame, plot: Content): Markup {
  const [above, below] = [20, 22]
  const base = above + height
  const capAt = base - (height * thousandths(cap.value, top)) / SCALE
  const rules = [0, 1, 2, 3].map((step) => base - (height * step) / 4)
  return html`<figure><figcaption><h3>${title}</h3><p class="soft">${caption}</p></figcaption>
<svg role="img" aria-label="${title}. ${caption}" height="${base + below}">
${rules.map((y) => html`<line class="grid" x2="100%" y1="${y}" y2="${y}"/>`)}
<svg y="${above}" width="100%" height="${height}" viewBox="0 0 ${SCALE} ${SCALE}" preserveAspectRatio="none">${plot}</svg>
<line class="cap" x2="100%" y1="${capAt}" y2="${capAt}"/><text y="${capAt - 6}">${cap.label}</text>
<text y="${base + 17}">${formatMinute(from)}</text>
<text x="100%" y="${base + 17}" text-anchor="end">${formatMinute(to)} UTC</text>
</svg></figure>`
}

function larger(one: bigint, other: bigint): bigint {
  return one > other ? one : other
}

/** The first and last time. A statement that failed may have them in any order. */
function periodOf(receipts: readonly Line[]): { from: number; to: number } {
  return {
    from: receipts.reduce((least, { time }) => Math.min(least, time), NEVER),
    to: receipts.reduce((most, { time }) => Math.max(most, time), 0),
  }
}

function budgetChart(budget: bigint, counting: readonly Line[], currency: Currency): Markup {
  const period = periodOf(counting)
  const margin = Math.max(30, Math.ceil((period.to - period.from) / 50))
  const [from, to] = [period.from - margin, period.to + margin]
  const steps = new Map<number, bigint>()
  let spent = 0n
  for (const { time, amount } of counting) {
    spent += amount
    steps.set(Math.round((SCALE * (time - from)) / (to - from)), spent)
  }
  const top = larger(budget, spent)
  const path = [...steps].map(([x, sum]) => `H${x}V${SCALE - thousandths(sum, top)}`).join('')
  const line = `M0 ${SCALE}${path}H${SCALE}`
  const frame = {
    title: 'Spend against the budget',
    caption: `${formatAmount(spent, currency)} in all, ${percent(spent, budget)} of the budget`,
    cap: { value: budget, label: `Budget: ${formatAmount(budget, currency)}` },
  }
  return chart(
    { ...frame, height: 180, top, from, to },
    html`<path class="area" d="${line}V${SCALE}Z"/><path class="line" d="${line}"/>`,
  )
}

interface Bound {
  readonly value: bigint
  used(meter: Meter): bigint
  format(value: bigint): string
}

/** A bar for each window, or where they are too many, for the fullest of each run. */
function limitChart(limit: Limit, bound: Bound, counting: readonly Line[]): Markup {
  const { window } = limit
  const period = periodOf(counting)
  const from = windowStart(window, period.from)
  const windows = Math.floor((period.to - from) / window) + 1
  const run = Math.ceil(windows / MAX_BARS)
  const slots = Math.ceil(windows / run)
  const fullest = new Map<number, { start: number; used: bigint }>()
  const meter = new Meter(limit)
  for (const receipt of counting) {
    meter.add(receipt)
    const [slot, used] = [Math.floor((meter.start - from) / (window * run)), bound.used(meter)]
    if (used > (fullest.get(slot)?.used ?? 0n)) fullest.set(slot, { start: meter.start, used })
  }
  const peak = [...fullest.values()].reduce((most, { used }) => larger(most, used), 0n)
  const top = larger(bound.value, peak)
  const width = Math.min((0.75 * SCALE) / slots, 120)
  const bars = [...fullest].map(([slot, { start, used }]) => {
    const height = Math.max(thousandths(used, top), 15)
    const x = (SCALE * (slot + 0.5)) / slots - width / 2
    return html`<rect class="bar" x="${x.toFixed(1)}" width="${width.toFixed(1)}" y="${SCALE - height}" height="${height}"><title>${formatMinute(start)}: ${bound.format(used)}</title></rect>`
  })
  const grouped = run > 1 ? `. A bar is the peak of ${counted(run, 'window')}` : ''
  const frame = {
    title: `${bound.format(bound.value)} per ${formatWindow(window)}`,
    caption: `Peak: ${bound.format(peak)}, ${percent(peak, bound.value)}${grouped}`,
    cap: { value: bound.value, label: 'Limit' },
  }
  return chart({ ...frame, height: 90, top, from, to: from + slots * run * window }, bars)
}

export function charts({ terms, receipts }: Statement, currency: Currency): Markup {
  const counting = receipts.filter(({ kind }) => kind !== 'sweep')
  if (counting.length === 0) return html`<p class="soft">Nothing was spent.</p>`
  const amounts = {
    used: ({ amount }: Meter) => amount,
    format: (value: bigint) => formatAmount(value, currency),
  }
  const counts = {
    used: ({ count }: Meter) => BigInt(count),
    format: (value: bigint) => counted(Number(value), 'payment'),
  }
  const limits = terms.limits.map((limit) =>
    [
      { ...amounts, value: limit.maxAmount ?? 0n },
      { ...counts, value: BigInt(limit.maxCount ?? 0) },
    ].map((bound) => bound.value > 0n && limitChart(limit, bound, counting)),
  )
  return html`${budgetChart(terms.budget, counting, currency)}<div class="limits">${limits}</div>`
}
