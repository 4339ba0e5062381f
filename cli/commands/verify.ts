import { createHash } from 'node:crypto'
import { appendFile } from 'node:fs/promises'
import { z } from 'zod'
import { MAX_FILE_BYTES } from '../../client/audit/input.js'
import type { Report } from '../../client/audit/report.js'
import { objectOf } from '../../client/audit/verify.js'
import { unixNow } from '../../client/chain/clock.js'
import type { JsonObject } from '../../client/core/canonical.js'
import { InputError } from '../../client/core/errors.js'
import type { Checkpoint } from '../../client/core/facts.js'
import { formatTime } from '../../client/core/time.js'
import { readText } from '../../client/files/text.js'
import { errorCode } from '../../client/files/write.js'
import { parseInstant } from '../../client/policy/times.js'
import { type AuditOptions, askNodes, loadCheckpoint, recognise } from '../audit-inputs.js'
import { print } from '../output.js'
import { renderReport } from '../report.js'

interface Options extends AuditOptions {
  readonly checkpoint?: string
  readonly online?: boolean
  readonly now?: string
  readonly allowUnchecked?: boolean
  readonly providerKeys?: string
  readonly explain?: boolean
  readonly json?: boolean
  readonly appendLog?: string
}

const keysSchema = z.record(
  z.string(),
  z.union([z.string(), z.record(z.string(), z.unknown()).transform((jwk) => JSON.stringify(jwk))]),
)

async function loadKeys(path?: string): Promise<Record<string, string> | undefined> {
  if (!path) return undefined
  return (await import('../../client/files/yaml.js')).readConfig(path, keysSchema)
}

/** The text is let go here: a large statement should not be in memory twice. */
async function load(path: string, hashed: boolean): Promise<{ file: JsonObject; sha256?: string }> {
  const text = await readText(path, MAX_FILE_BYTES)
  const sha256 = hashed ? createHash('sha256').update(text).digest('hex') : undefined
  return { file: objectOf(text), sha256 }
}

/** With `valid` beside each status, which is where readers of MPCP's own verifier look. */
function jsonOf(report: Report, valid: boolean, checkpoint?: Checkpoint): object {
  const { reason, artifact } = report.checks.find(({ status }) => status === 'failed') ?? {}
  return {
    valid,
    reason,
    artifact,
    ...report,
    checks: report.checks.map((check) => ({ ...check, valid: check.status === 'passed' })),
    asOf: checkpoint?.chains.map(({ network, block, time }) => ({ network, block, time })) ?? [],
  }
}

async function appendLog(path: string, entry: object): Promise<void> {
  const line = JSON.stringify({ format: 'grantgate/verification', version: 1, ...entry })
  await appendFile(path, `${line}\n`).catch((error: unknown) => {
    throw new InputError(`cannot write ${path}: ${errorCode(error)}`)
  })
}

export async function verify(path: string, options: Options): Promise<void> {
  const present = unixNow()
  const now = options.now === undefined ? present : parseInstant(options.now)
  const { file, sha256 } = await load(path, options.appendLog !== undefined)
  const kind = await recognise(file, options)
  const keys = await loadKeys(options.providerKeys)
  const checkpoint = options.online
    ? await askNodes(kind.questions(file), options)
    : await loadCheckpoint(options.checkpoint)

  const report = await kind.verify(file, { checkpoint, now, keys })
  const valid =
    report.verdict === 'passed' || (report.verdict === 'unchecked' && !!options.allowUnchecked)
  const json = jsonOf(report, valid, checkpoint)
  if (options.appendLog !== undefined) {
    const times = { at: formatTime(present), now: formatTime(now) }
    await appendLog(options.appendLog, { ...times, file: path, sha256, ...json })
  }
  print(options, json, renderReport(report, { explain: options.explain, checkpoint }))
  if (!valid) process.exitCode = 1
}
