// Follows a page from top to bottom, in an empty project.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { newFolder } from '../support/folder.js'
import type { Fence, Page } from './markdown.js'
import { install } from './package.js'
import { movePorts } from './ports.js'
import { isOutput, isRun, packagesOf, scriptOf } from './script.js'

/** What a page writes where it needs the project's absolute path. */
const PROJECT = '/home/me/shop'

function endGroup(leader: number): void {
  try {
    process.kill(-leader, 'SIGKILL')
  } catch {
    // All of its processes have ended.
  }
}

/** In a text, `…` stands for anything, and a run of spaces for any other. Words are whole. */
function patternOf(shown: string): RegExp {
  const escaped = shown.trim().replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
  const whole = escaped.replace(/^(?=\w)|(?<=\w)$/g, '\\b')
  return new RegExp(whole.replace(/\s*…\s*/g, '[^]*?').replace(/\s+/g, '\\s+'))
}

function isPrinted({ kind, code }: Fence, printed: string): boolean {
  if (kind === 'text') return patternOf(code).test(printed)
  // Ids and times differ in each run, so JSON is held to its members and their types.
  const shapeOf = (json: string) =>
    JSON.stringify(JSON.parse(json), (_, value) =>
      typeof value === 'object' ? value : typeof value,
    )
  const lines = printed.split('\n').filter((line) => /^\{.*\}$/.test(line))
  return lines.map(shapeOf).includes(shapeOf(code))
}

/** @throws If a command fails, or prints something else than the page shows. */
export async function follow(page: Page, packed: string): Promise<void> {
  const home = realpathSync(newFolder())
  const [project, logs, script] = ['shop', 'logs', 'page.sh'].map((name) => join(home, name))
  const move = await movePorts()
  install(packed, project, packagesOf(page), move)
  mkdirSync(logs)
  writeFileSync(script, move(scriptOf(page)).replaceAll(PROJECT, project))

  const shell = spawn('bash', [script], {
    cwd: project,
    detached: true,
    stdio: ['ignore', 'ignore', 'pipe'],
    env: {
      HOME: home,
      LOGS: logs,
      PATH: `${project}/node_modules/.bin:${process.env.PATH}`,
      NODE_OPTIONS: `--require ${JSON.stringify(resolve('test/docs/loopback.cjs'))}`,
    },
  })
  const leader = Number(shell.pid)
  onTestFinished(() => endGroup(leader))
  const errors = text(shell.stderr)
  const [status] = await once(shell, 'exit')
  endGroup(leader)

  const reached = page.fences.filter((_, at) => existsSync(join(logs, String(at))))
  const printedBy = (at: number) => (at < 0 ? '' : readFileSync(join(logs, String(at)), 'utf8'))
  if (status !== 0) {
    const place = reached.at(-1)?.place ?? page.path
    throw new Error(`${place} failed:\n${printedBy(reached.length - 1)}${await errors}`)
  }
  for (const [at, fence] of page.fences.entries()) {
    if (!isOutput(fence)) continue
    const printed = printedBy(page.fences.slice(0, at).findLastIndex(isRun))
    if (!isPrinted({ ...fence, code: move(fence.code) }, printed)) {
      throw new Error(`${fence.place} shows something else than was printed:\n${printed}`)
    }
  }
}
