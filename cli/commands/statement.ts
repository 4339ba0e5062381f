import { existsSync } from 'node:fs'
import { extname } from 'node:path'
import { MAX_FILE_BYTES, readJson } from '../../client/audit/input.js'
import { provedCurrency } from '../../client/audit/statement/contents.js'
import {
  formatStatement,
  readStatement,
  STATEMENT_FORMAT,
} from '../../client/audit/statement/format.js'
import { verifyStatement } from '../../client/audit/statement/kind.js'
import { isJsonObject } from '../../client/core/canonical.js'
import { InputError } from '../../client/core/errors.js'
import { factsOf } from '../../client/core/facts.js'
import { familyOf } from '../../client/core/family.js'
import { grantFileSchema } from '../../client/core/grant-file.js'
import type { Statement } from '../../client/core/statement.js'
import { parse } from '../../client/core/wire.js'
import { readText } from '../../client/files/text.js'
import { createFile } from '../../client/files/write.js'
import { statementAsOf } from '../../client/statement/as-of.js'
import { exportStatement } from '../../client/statement/export.js'
import { loadCheckpoint } from '../audit-inputs.js'
import { chainOf, type GrantArgument, type NodeOptions, readGrantArgument } from '../inputs.js'
import { plain, print } from '../output.js'
import { formatCsv } from '../statement/csv.js'
import { formatHtml, type View } from '../statement/html.js'
import { ProgressLine } from '../statement/progress.js'

const FORMATS = {
  json: ({ statement }: View) => formatStatement(statement),
  csv: formatCsv,
  html: formatHtml,
}

interface Options extends NodeOptions {
  readonly out?: string
  readonly format?: keyof typeof FORMATS
  readonly checkpoint?: string
  readonly asOf?: string
  readonly quiet?: boolean
}

function formatOf({ format, out = '' }: Options): keyof typeof FORMATS {
  const ending = extname(out).toLowerCase()
  if (format) return format
  if (ending === '.csv') return 'csv'
  return ending === '.html' || ending === '.htm' ? 'html' : 'json'
}

/** A file is read once, since it may be a pipe. */
async function readSource(argument: string): Promise<Statement | GrantArgument> {
  if (!existsSync(argument)) return readGrantArgument(argument)
  const json = readJson(await readText(argument, MAX_FILE_BYTES), 'file')
  if (isJsonObject(json) && json.format === STATEMENT_FORMAT) return readStatement(json)
  const file = parse(grantFileSchema, json, 'grant file')
  return { id: file.id, family: familyOf(file.terms.network).name, file }
}

async function fromNode(named: GrantArgument, options: Options): Promise<Statement> {
  const chain = await chainOf(named, options)
  const line = options.quiet ? undefined : new ProgressLine(process.stderr)
  try {
    return await exportStatement(chain, named.file ?? named.id, {
      onProgress: (progress) => line?.show(progress),
    })
  } finally {
    line?.end()
  }
}

export async function statement(argument: string, options: Options): Promise<void> {
  const { out } = options
  // An export can take long, so this is not left to the end.
  if (out !== undefined && existsSync(out)) {
    throw new InputError(`${out} already exists, and is never overwritten`)
  }
  const checkpoint = await loadCheckpoint(options.asOf ?? options.checkpoint)
  const source = await readSource(argument)
  const isSaved = 'receipts' in source
  const whole = isSaved ? source : await fromNode(source, options)
  const statement =
    checkpoint && options.asOf !== undefined ? statementAsOf(whole, checkpoint) : whole

  const report = verifyStatement(statement, checkpoint)
  // A saved statement may be a stranger's, whose decimals could make 5,000 read as 5.
  const currency = isSaved
    ? provedCurrency(statement, factsOf(checkpoint, statement.terms.network))
    : statement.token
  const format = formatOf(options)
  const text = FORMATS[format]({ statement, report, currency })
  if (out === undefined) process.stdout.write(text)
  else {
    await createFile(out, text)
    const { grant, totals } = statement
    const data = { file: out, format, grant, ...totals, verdict: report.verdict }
    print(options, data, `Wrote ${out}: ${report.summary}`)
  }

  for (const { name, status, detail } of report.checks) {
    if (status === 'failed') console.error(`failed: ${name}: ${plain(detail)}`)
  }
  if (report.verdict === 'failed') process.exitCode = 1
}
