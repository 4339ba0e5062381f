import { type Checkpoint, InputError, verify } from '../../client/audit/index.js'
import { formatStatement } from '../../client/audit/statement/format.js'
import { toHex } from '../../client/core/bytes.js'
import { families } from '../../client/core/family.js'
import type { Statement } from '../../client/core/statement.js'
import { Random } from '../differential/random.js'

/** Through the file, as an auditor gets it. */
export async function audit(statement: Statement, checkpoint?: Checkpoint) {
  const report = await verify(formatStatement(statement), { checkpoint })
  const byName = Object.fromEntries(report.checks.map((check) => [check.name, check]))
  const failures = report.checks.filter(({ status }) => status === 'failed')
  return { ...report, ...byName, failures: failures.map(({ detail }) => detail).join('\n') }
}

const WORDS = [
  ['payment', 'top-up', 'draw', 'sweep'],
  ['valid', 'revoked', 'expired'],
  ['anyone', 'undisclosed'],
  ['deny', 'allow'],
]

/** Another value of the same form, so that it is a check that fails and not only the reading. */
function another(value: unknown, random: Random): unknown {
  if (typeof value === 'number') return value + 1
  const text = String(value)
  const words = WORDS.find((group) => group.includes(text))
  if (words) return random.pick(words.filter((word) => word !== text))
  if (/^\d+$/.test(text)) return `${BigInt(text) + 1n}`
  if (text.startsWith('0x')) return toHex(random.bytes()).slice(0, text.length)
  if (/^\w{32,44}$/.test(text)) return families.solana.addressFromBytes(random.bytes())
  return text.slice(0, -1) + (text.endsWith('2') ? '3' : '2')
}

function* edits(value: unknown, random: Random): Generator<[path: string, edited: unknown]> {
  if (typeof value !== 'object' || value === null) return yield ['', another(value, random)]
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) {
      yield ['[] dropped', value.toSpliced(index, 1)]
      for (const [path, edited] of edits(item, random))
        yield [`[]${path}`, value.with(index, edited)]
    }
    return
  }
  yield ['.note added', { ...value, note: 'approved' }]
  for (const [name, member] of Object.entries(value)) {
    yield [`.${name} dropped`, { ...value, [name]: undefined }]
    for (const [path, edited] of edits(member, random)) {
      yield [`.${name}${path}`, { ...value, [name]: edited }]
    }
  }
}

/** Changes, drops and adds each field in turn. @returns The edits that neither fail nor are refused. */
export async function unnoticedEdits(file: string, checkpoint: Checkpoint) {
  const unnoticed = new Set<string>()
  let tried = 0
  for (const [path, edited] of edits(JSON.parse(file), new Random('statement'))) {
    tried++
    try {
      const { verdict } = await verify(JSON.stringify(edited), { checkpoint })
      if (verdict !== 'failed') unnoticed.add(path)
    } catch (error) {
      if (!(error instanceof InputError)) throw error
    }
  }
  return { tried, unnoticed: [...unnoticed].sort() }
}
