// A job's id leaves out the signature, so naming a job proves nothing.

import type { Seal } from '../../client/chain/relayer.js'
import { digest } from './match.js'
import type { JobRow } from './schema.js'

export function digestOf(seal?: Seal): string | null {
  return seal ? digest(seal.text) : null
}

/** The job, unless there is none or it has failed. @throws RefusedError for a bad signature. */
export async function unseal(job?: JobRow, seal?: Seal): Promise<JobRow | undefined> {
  if (!job || job.status === 'failed') return undefined
  if (job.seal !== digestOf(seal)) await seal?.check()
  return job
}
