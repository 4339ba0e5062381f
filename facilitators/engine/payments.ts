import { isRefusal } from '../../client/chain/refusals.js'
import type { Call } from '../../client/chain/relayer.js'
import { UnconfirmedError } from '../../client/core/errors.js'
import { IdentifierConflict, Mismatch } from '../refusal.js'
import { fromColumn } from '../storage/json.js'
import { failureOf, type Progress, receiptOf } from './jobs.js'
import type { Facts, Matched } from './match.js'
import type { Network } from './network.js'
import type { JobRow } from './schema.js'
import { checkSeal } from './seals.js'
import type { OnAdmitted, Presented, Settled, Verified } from './types.js'

function duplicate(): Mismatch {
  return new Mismatch('duplicate_settlement', 'this payment has already settled')
}

/** @throws IdentifierConflict, or RefusedError for a bad signature. */
async function jobOf(
  { jobs }: Network,
  { id, identifier, seal }: Matched,
): Promise<JobRow | undefined> {
  const [job, holder = id] = await Promise.all([
    jobs.find(id),
    identifier === undefined ? undefined : jobs.idOf(identifier),
  ])
  if (holder !== id) throw new IdentifierConflict()
  if (job && job.status !== 'failed') await checkSeal(job, seal)
  return job
}

/** The payment's job if it is pending or settled, or else its call, simulated and with its amount reserved. */
async function examine(
  network: Network,
  matched: Matched,
  beforeReserving?: (call: Call) => Promise<void>,
): Promise<{ job: JobRow } | { job?: undefined; call: Call }> {
  const known = await jobOf(network, matched)
  if (known && known.status !== 'failed') return { job: known }
  try {
    const call = await matched.simulate()
    await beforeReserving?.(call)
    await network.reservations.reserve(matched)
    return { call }
  } catch (error) {
    // Another request may have sent this very payment meanwhile.
    const job = await jobOf(network, matched)
    if (job && job.status !== 'failed') return { job }
    // A node can call a transaction a repeat although it failed, and that must not read as paid.
    throw job?.hash && isRefusal(error, 'AlreadySettled') ? failureOf(job) : error
  }
}

/** The grant may have been reclaimed since the payment, and then only the job knows its owner. */
function payerOf({ facts }: Matched, job?: JobRow): string {
  return (job ? fromColumn<Facts>(job.facts) : facts).payer
}

/** A transaction that is under way does not show that the chain still allows its payment. */
async function demandLive({ outbox }: Network, matched: Matched, job: JobRow): Promise<void> {
  try {
    await matched.simulate()
  } catch (error) {
    if (isRefusal(error, 'AlreadySettled')) return
    if ((await outbox.reconcile(matched.id, job)).status !== 'settled') throw error
  }
}

export async function verify(network: Network, presented: Presented): Promise<Verified> {
  const matched = await network.matcher.match(presented)
  // A merchant does its work on this answer, so a payment that could not be sent is not valid.
  const { job } = await examine(network, matched, ({ sender }) => network.gas.check(sender))
  // An identifier is no excuse here: the payer chooses it, and could have the merchant deliver again.
  if (job && job.told !== null && job.told !== (presented.claimant || undefined)) throw duplicate()
  if (job?.status === 'pending') await demandLive(network, matched, job)
  return { id: matched.id, payer: payerOf(matched, job) }
}

async function send(
  network: Network,
  matched: Matched,
  call: Call,
  onAdmitted?: OnAdmitted,
): Promise<Progress> {
  const { id, facts, identifier, seal } = matched
  network.reservations.forget(matched)
  try {
    const hash = await network.outbox.send({ id, call, facts, identifier, seal })
    if (hash) {
      onAdmitted?.()
      return { status: 'pending', hash, result: null }
    }
    const job = await network.jobs.find(id)
    if (job && (job.status !== 'failed' || identifier === undefined)) return job
    throw new IdentifierConflict()
  } catch (error) {
    await network.reservations.release(matched, error)
    throw error
  }
}

/** @returns Whether the success is a replay. @throws Mismatch if it is another caller's. */
async function claim(
  { jobs, replays }: Network,
  { id, identifier }: Matched,
  claimant?: string,
): Promise<boolean> {
  if (await jobs.tell(id, claimant)) return false
  const job = await jobs.find(id)
  if (claimant && job?.told === claimant) return false
  if (replays && identifier !== undefined && job?.identifier === identifier) return true
  throw duplicate()
}

export async function settle(
  network: Network,
  presented: Presented,
  deadline: number,
  learn: (transaction: string) => void,
  onAdmitted?: OnAdmitted,
): Promise<Settled> {
  const { matcher, outbox } = network
  const matched = await matcher.match(presented)
  const { id, facts } = matched
  const found = await examine(network, matched)
  const known = found.job
    ? await outbox.reconcile(id, found.job)
    : await send(network, matched, found.call, onAdmitted)
  const success = await outbox.success(id, known, deadline, learn)
  const replayed = await claim(network, matched, presented.claimant).catch((error: unknown) => {
    // The tokens have moved, so a database that is down must not read as a failure.
    throw error instanceof Mismatch ? error : new UnconfirmedError(success.hash)
  })
  return {
    id,
    payer: payerOf(matched, found.job),
    network: facts.network,
    transaction: success.hash,
    amount: facts.amount,
    receipt: receiptOf(success),
    replayed,
  }
}
