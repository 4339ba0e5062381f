import type { Result } from './figure.js'

interface Column {
  readonly title: string
  readonly numeric?: boolean
  cell(result: Result): string
}

function grouped(value: number): string {
  return value.toLocaleString('en-US')
}

function targetOf({ figure: { target } }: Result): string {
  if (!target) return ''
  if ('leastRatio' in target) return `>= ${target.leastRatio}x`
  return 'ratio' in target ? `<= ${target.ratio}x` : `<= ${grouped(target.value)}`
}

function verdictOf({ figure: { target }, ours, peer }: Result): string {
  if (!target) return ''
  if ('leastRatio' in target) return ours >= target.leastRatio * peer ? 'yes' : 'NO'
  return ours <= ('ratio' in target ? target.ratio * peer : target.value) ? 'yes' : 'NO'
}

const COLUMNS: readonly Column[] = [
  { title: 'figure', cell: ({ figure }) => figure.name },
  { title: 'unit', cell: ({ figure }) => figure.unit },
  { title: 'ours', numeric: true, cell: ({ ours }) => grouped(ours) },
  { title: 'peer', numeric: true, cell: ({ peer }) => grouped(peer) },
  { title: 'ratio', numeric: true, cell: ({ ours, peer }) => `${(ours / peer).toFixed(3)}x` },
  { title: "peer's name", cell: ({ figure }) => figure.peer.name },
  { title: 'target', cell: targetOf },
  { title: 'met', cell: verdictOf },
]

export function formatTable(results: readonly Result[]): string {
  const columns = COLUMNS.map(({ title, numeric, cell }) => {
    const cells = [title, ...results.map(cell)]
    const width = Math.max(...cells.map(({ length }) => length))
    return cells.map((text) => (numeric ? text.padStart(width) : text.padEnd(width)))
  })
  const row = (index: number): string => columns.map((cells) => cells[index]).join('  ')
  return Array.from({ length: results.length + 1 }, (_, index) => row(index).trimEnd()).join('\n')
}

export function formatJson(results: readonly Result[]): string {
  const rows = results.map(({ figure: { name, unit }, ours, peer }) => ({ name, unit, ours, peer }))
  return JSON.stringify(rows, null, 2)
}
