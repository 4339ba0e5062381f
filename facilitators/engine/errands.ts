// What the facilitator sends besides payments. It takes the same way through the outbox.

import { checkHash, checkWhole } from '../../client/chain/registry.js'
import type { Call, Seal } from '../../client/chain/relayer.js'
import type { Hex } from '../../client/core/bytes.js'
import { UnreachableError } from '../../client/core/errors.js'
import { Mismatch } from '../refusal.js'
import { toColumn } from '../storage/json.js'
import type { Progress } from './jobs.js'
import { demand, digest } from './match.js'
import type { Network } from './network.js'
import { ratingId } from './records.js'
import { checkSeal } from './seals.js'
import type { OnAdmitted, PaymentRecord } from './types.js'

interface Errand {
  readonly id: string
  readonly facts: object
  readonly seal?: Seal
  simulate(): Promise<Call>
}

/** A repeat sends nothing. @returns The confirmed transaction. */
async function run(
  network: Network,
  errand: Errand,
  deadline: number,
  onAdmitted?: OnAdmitted,
): Promise<string> {
  const { jobs, outbox } = network
  const { id, facts, seal, simulate } = errand
  let admitted = false
  const existing = async (): Promise<Progress | undefined> => {
    const job = await jobs.find(id)
    if (!job || job.status === 'failed') return undefined
    await checkSeal(job, seal)
    return job
  }
  const begin = async (): Promise<Progress> => {
    try {
      const hash = await outbox.send({ id, facts, seal, call: await simulate() })
      admitted = hash !== undefined
      if (admitted) onAdmitted?.()
      return { status: 'pending', hash: hash ?? null, result: null }
    } catch (error) {
      // Another request may have done the same meanwhile.
      const job = await existing()
      if (job) return job
      throw error
    }
  }
  const known = (await existing()) ?? (await begin())
  try {
    return (await outbox.success(id, await outbox.reconcile(id, known), deadline)).hash
  } catch (error) {
    // What failed may be another's signature, such as a wallet's that has since been withdrawn.
    const isOthers = seal && !admitted && error instanceof Mismatch
    if (!isOthers || performance.now() >= deadline) throw error
    return run(network, errand, deadline, onAdmitted)
  }
}

export async function revoke(
  network: Network,
  payload: unknown,
  deadline: number,
  onAdmitted?: OnAdmitted,
): Promise<string> {
  const { chain, courier, matcher } = network
  const { key, seal, grant, simulate } = courier.revocation(payload)
  const parties = await matcher.parties(grant)
  if (parties) matcher.demandListed(parties.token)
  const id = `revocation:${digest(chain.network, key)}`
  const facts = { network: chain.network, grant }
  return run(network, { id, facts, seal, simulate }, deadline, onAdmitted)
}

async function placeOf(
  { chain, extra }: Network,
  { receipt, payee }: PaymentRecord,
): Promise<{ grant: string; payee: string; index: number }> {
  demand(!!receipt && !!extra.rater, 'not_recorded', 'this facilitator no longer has a rater')
  const index = await chain.recordIndex(extra.rater, receipt)
  if (index === undefined)
    throw new UnreachableError("the node has no record of the payment by this facilitator's rater")
  return { grant: receipt.grant, payee, index }
}

export async function feedback(
  network: Network,
  payment: PaymentRecord,
  score: number,
  deadline: number,
): Promise<void> {
  checkWhole(score, 0, 100, 'a score')
  demand(
    payment.recorded,
    'not_recorded',
    "the payment does not count towards the payee's reputation",
  )
  const simulate = async (): Promise<Call> =>
    network.courier.rating({ type: 'feedback', ...(await placeOf(network, payment)), score })
  await run(network, { id: ratingId('feedback', payment.id), facts: { score }, simulate }, deadline)
}

export async function dispute(
  network: Network,
  payment: PaymentRecord,
  { by, reasonHash }: { by: string; reasonHash: Hex },
  deadline: number,
  onAdmitted?: OnAdmitted,
): Promise<void> {
  const id = ratingId('dispute', payment.id)
  const facts = { by, reasonHash: checkHash(reasonHash) }
  if (!payment.recorded) return network.jobs.note(id, toColumn(facts))
  const simulate = async (): Promise<Call> =>
    network.courier.rating({ type: 'dispute', ...(await placeOf(network, payment)), reasonHash })
  await run(network, { id, facts, simulate }, deadline, onAdmitted)
}
