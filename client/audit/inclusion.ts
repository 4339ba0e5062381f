import { z } from 'zod'
import type { Hex } from '../core/bytes.js'
import { type Checkpoint, factsOf, type Questions } from '../core/facts.js'
import { familyOf } from '../core/family.js'
import { isIncluded, MAX_TREE_DEPTH } from '../core/merkle.js'
import { formatTime } from '../core/time.js'
import { hash } from '../core/wire.js'
import type { Check, Status } from './report.js'

/** A commitment's way to an anchored root. It claims no time or block: only the chain tells those. */
export interface Inclusion {
  /** A CAIP-2 id. */
  readonly network: string
  readonly root: Hex
  /** The siblings, from the leaf up. */
  readonly proof: readonly Hex[]
}

function isNetwork(network: string): boolean {
  try {
    return Boolean(familyOf(network))
  } catch {
    return false
  }
}

export const inclusionSchema: z.ZodType<Inclusion> = z.strictObject({
  network: z.string().refine(isNetwork, 'expected the CAIP-2 id of an EVM or Solana network'),
  root: hash,
  proof: z.array(hash).max(MAX_TREE_DEPTH),
})

/** What a checkpoint must answer for `checkInclusion`. */
export function inclusionQuestions(inclusion: Inclusion | undefined): Questions[] {
  return inclusion ? [{ network: inclusion.network, roots: [inclusion.root] }] : []
}

/** The check named `anchor`: the proof leads to the root, and the checkpoint has that root. */
export function checkInclusion(
  commitment: Hex,
  inclusion: Inclusion | undefined,
  checkpoint: Checkpoint | undefined,
): Check {
  const check = (status: Status, detail: string): Check => ({ name: 'anchor', status, detail })
  if (!inclusion) return check('unchecked', 'the file has no inclusion proof yet')
  const { network, root, proof } = inclusion
  if (!isIncluded(root, commitment, proof)) {
    return check('failed', `the proof does not lead from ${commitment} to root ${root}`)
  }
  const facts = factsOf(checkpoint, network)
  const anchored = facts?.roots.find((answer) => answer.root === root)?.anchored
  if (!facts || anchored === undefined) {
    const lack = checkpoint ? 'the checkpoint does not say' : 'only a checkpoint can say'
    return check(
      'unchecked',
      `the proof leads to root ${root}, but ${lack} whether that is anchored on ${network}`,
    )
  }
  if (!anchored) {
    return check(
      'failed',
      `root ${root} is not anchored on ${network} by final block ${facts.block}: if it is new, take a newer checkpoint`,
    )
  }
  const when = `${formatTime(anchored.time)}, in block ${anchored.block}`
  return check('passed', `root ${root} includes it, and was anchored on ${network} at ${when}`)
}
