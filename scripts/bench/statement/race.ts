import { execFile } from 'node:child_process'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { formatCheckpoint } from '../../../client/audit/checkpoint.js'
import { formatStatement } from '../../../client/audit/statement/format.js'
import type { FamilyName } from '../../../client/core/family.js'
import type { Statement } from '../../../client/core/statement.js'
import type { Cost } from './child.js'
import { busyStatement, checkpointOf } from './synthetic.js'

const CHILD = fileURLToPath(new URL('child.ts', import.meta.url))
const ROUNDS = 3

type Role = 'ours' | 'peer'

async function write(path: string, statement: Statement): Promise<void> {
  await writeFile(path, formatStatement(statement))
  await writeFile(`${path}.checkpoint`, formatCheckpoint(checkpointOf(statement)))
}

/** Of rounds that take turns, each role's least time and most memory. */
export async function race<Name extends Role>(
  family: FamilyName,
  count: number,
  roles: readonly Name[],
  strangers = false,
): Promise<Record<Name, Cost>> {
  const folder = await mkdtemp(join(tmpdir(), 'grantgate-'))
  const path = join(folder, 'statement.json')
  const costs = {} as Record<Name, Cost>
  try {
    await write(path, busyStatement(family, count, strangers))
    for (let round = 0; round < ROUNDS; round++) {
      for (const role of roles) {
        const { stdout } = await promisify(execFile)(process.execPath, [
          '--import',
          'tsx',
          CHILD,
          role,
          path,
        ])
        const cost: Cost = JSON.parse(stdout)
        const { milliseconds, peakBytes } = round > 0 ? costs[role] : cost
        costs[role] = {
          milliseconds: Math.min(milliseconds, cost.milliseconds),
          peakBytes: Math.max(peakBytes, cost.peakBytes),
        }
      }
    }
    return costs
  } finally {
    await rm(folder, { recursive: true })
  }
}
