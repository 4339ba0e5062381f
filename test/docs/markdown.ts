// The manual's pages, and what the tests read from them.

import { readdirSync, readFileSync } from 'node:fs'

export interface Fence {
  /** Its language, such as `sh`. */
  readonly kind: string
  /** The words after the language, such as `skip=public`. */
  readonly marks: Readonly<Record<string, string>>
  readonly code: string
  /** `page:line` */
  readonly place: string
}

export interface Page {
  readonly path: string
  readonly fences: readonly Fence[]
  /** All but the fences. */
  readonly prose: string
}

const FENCE = /^[ \t>]*(```+|~~~+)(.*)\n([\s\S]*?)^[ \t>]*\1$/gm

export function parsePage(path: string, text: string): Page {
  const fences = [...text.matchAll(FENCE)].map(({ 2: info, 3: code, index }) => {
    const [kind, ...marks] = info.split(' ')
    const place = `${path}:${text.slice(0, index).split('\n').length}`
    return { kind, marks: Object.fromEntries(marks.map((mark) => mark.split('='))), code, place }
  })
  return { path, fences, prose: text.replace(FENCE, '') }
}

export const readPage = (path: string) => parsePage(path, readFileSync(path, 'utf8'))

export const PAGES = ['README.md', ...readdirSync('docs').map((name) => `docs/${name}`)].map(
  readPage,
)

/** The texts between backticks. */
export const spansOf = (text: string) => [...text.matchAll(/`([^`\n]+)`/g)].map(([, span]) => span)

/** The anchors that GitHub gives to the headings. */
export function anchorsOf({ prose }: Page): string[] {
  const slugs = [...prose.matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  )
  return slugs.map((slug, at) => {
    const earlier = slugs.slice(0, at).filter((other) => other === slug).length
    return earlier ? `${slug}-${earlier}` : slug
  })
}

/** The cells of the body rows of every table whose first column has this title. */
export function rowsOf(path: string, title: string): string[][] {
  const cellsOf = (line: string) =>
    line
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => cell.trim())
  return [...readPage(path).prose.matchAll(/(?:^\|.*\n)+/gm)]
    .map(([table]) => table.trimEnd().split('\n').map(cellsOf))
    .filter(([head]) => head[0] === title)
    .flatMap((table) => table.slice(2))
}
