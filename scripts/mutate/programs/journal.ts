import { appendFileSync, readFileSync } from 'node:fs'

/** This test fails without that check. */
export interface Kill {
  readonly id: string
  readonly test: string
}

export function readKills(path: string): Kill[] {
  const lines = readFileSync(path, 'utf8').split('\n').filter(Boolean)
  return lines.map((line) => JSON.parse(line))
}

export function addKill(path: string, kill: Kill): void {
  appendFileSync(path, `${JSON.stringify(kill)}\n`)
}
