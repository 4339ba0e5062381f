// A job's id leaves out the signature, so naming a job proves nothing.

import type { Seal } from '../../client/chain/relayer.js'
import { digest } from './match.js'
import type { JobRow } from './schema.js'

export function digestOf(seal?: Seal): string | null {
  return seal ? digest(seal.text) : null
}

/** Checks any signature but the one that the job was sent with. @throws RefusedError */
export async function checkSeal(job: JobRow, seal?: Seal): Promise<void> {
  if (job.seal !== digestOf(seal)) await seal?.check()
}
