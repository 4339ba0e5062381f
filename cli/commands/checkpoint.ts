import { formatCheckpoint } from '../../client/audit/checkpoint.js'
import { InputError } from '../../client/core/errors.js'
import type { Questions } from '../../client/core/facts.js'
import { parseGrantFile } from '../../client/core/grant-file.js'
import { createFile } from '../../client/files/write.js'
import {
  type AuditOptions,
  askNodes,
  loadCheckpoint,
  loadObject,
  recognise,
} from '../audit-inputs.js'
import { describeFacts } from '../report.js'

async function questionsIn(path: string, options: AuditOptions): Promise<Questions[]> {
  const file = await loadObject(path)
  if (file.format !== 'grantgate/grant') return (await recognise(file, options)).questions(file)
  const { id, terms } = parseGrantFile(JSON.stringify(file))
  return [{ network: terms.network, grants: [id], tokens: [terms.token] }]
}

export async function checkpoint(
  paths: readonly string[],
  options: AuditOptions & { readonly out?: string; readonly asOf?: string },
): Promise<void> {
  const questions: Questions[] = []
  for (const path of paths) questions.push(...(await questionsIn(path, options)))
  if (questions.length === 0) throw new InputError('nothing in these files rests on a chain')
  const taken = await askNodes(questions, options, await loadCheckpoint(options.asOf))
  if (!options.out) return void process.stdout.write(formatCheckpoint(taken))
  await createFile(options.out, formatCheckpoint(taken))
  console.log(`Wrote ${options.out}.\n${describeFacts(taken).join('\n')}`)
}
