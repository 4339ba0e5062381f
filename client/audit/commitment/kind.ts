import { checkInclusion, inclusionQuestions } from '../inclusion.js'
import type { Kind } from '../kind.js'
import { checkPrograms } from '../programs.js'
import { type Check, reportOf } from '../report.js'
import { openMessage } from './document.js'
import { COMMITMENT_FORMAT, commitmentOf, parseCommitment } from './format.js'

export const commitmentKind: Kind = {
  format: COMMITMENT_FORMAT,

  questions: (json) => inclusionQuestions(parseCommitment(json).file.inclusion),

  async verify(json, { checkpoint, keys }) {
    const { file, message } = parseCommitment(json)
    const { subject, hash, submitMode } = message
    const opening = await openMessage(message, keys?.document)
    const document: Check = {
      name: 'document',
      status: opening.status,
      detail: opening.status === 'passed' ? `the ${subject.name} has that hash` : opening.problem,
      ...(opening.status === 'unchecked' && { optional: true }),
    }
    return reportOf('commitment', `a ${subject.name} with the hash ${hash}, ${submitMode}`, [
      document,
      checkInclusion(commitmentOf(file), file.inclusion, checkpoint),
      ...checkPrograms(checkpoint, [file.inclusion?.network]),
    ])
  },
}
