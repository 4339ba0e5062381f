// A verifier's report, for a terminal. Its text may come from the file, which a stranger wrote.

import type { Check, Report } from '../client/audit/report.js'
import type { Checkpoint } from '../client/core/facts.js'
import { formatTime } from '../client/core/time.js'
import { plain, table } from './output.js'

const LABELS = { passed: '✓ passed', failed: '✗ failed', unchecked: '- not checked' } as const

export function describeFacts(checkpoint?: Checkpoint): string[] {
  return (checkpoint?.chains ?? []).map(
    ({ network, block, time }) =>
      `Facts of ${plain(network)} are as of block ${block}, ${formatTime(time)}.`,
  )
}

function verdictOf({ verdict, checks }: Report): string {
  const names = (keep: (check: Check) => boolean): string =>
    plain([...new Set(checks.filter(keep).map(({ name }) => name))].join(', '))
  const unchecked = names(({ status }) => status === 'unchecked')
  if (verdict === 'failed') return `FAILED: ${names(({ status }) => status === 'failed')}.`
  if (verdict === 'passed') return `VERIFIED${unchecked && `, leaving aside: ${unchecked}`}.`
  return `NOT VERIFIED: nothing failed, but these remain unchecked: ${unchecked}.`
}

export function renderReport(
  report: Report,
  { explain, checkpoint }: { readonly explain?: boolean; readonly checkpoint?: Checkpoint },
): string {
  const rows = report.checks.map(({ name, status, detail, reason }) => {
    const why = reason && !detail.includes(reason) ? `${detail} (${reason})` : detail
    return [`  ${LABELS[status]}`, plain(name), explain || status !== 'passed' ? plain(why) : '']
  })
  return [plain(report.summary), table(rows), ...describeFacts(checkpoint), verdictOf(report)].join(
    '\n',
  )
}
