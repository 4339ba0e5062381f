import { DAY, MINUTE, WEEK } from '../../../client/core/time.js'
import type { AttestorStep, Plan } from '../history.js'
import { accepts } from '../model/conditions.js'
import type { Model } from '../model/state.js'
import type { Random } from '../random.js'
import { ATTESTORS } from '../roles.js'

/** Solana's expiry is a slot, and slots also pass with real time and with each transaction. */
const MARGIN = 30 * MINUTE

const LIFETIMES = [undefined, undefined, 2 * MARGIN, 2 * MARGIN, DAY, WEEK]

/** A wait, made longer if it would end where the chains may disagree about an expiry. */
export function clearOfExpiries(model: Model, seconds: number): number {
  const { asOf } = model.grant
  const near = model.attestations
    .expiries()
    .find((expiry) => Math.abs(asOf + seconds - expiry) < MARGIN)
  return near === undefined ? seconds : clearOfExpiries(model, near + MARGIN - asOf)
}

export function randomAttestorStep(
  random: Random,
  plan: Plan,
  { attestations }: Model,
): AttestorStep {
  const everyone = [...Array(ATTESTORS).keys()]
  const wanted = random.chance(60)
  const pool = everyone.filter((attestor) => accepts(plan, attestor) === wanted)
  const fresh = {
    merchant: random.pick(plan.regulars),
    attestor: random.pick(pool.length > 0 ? pool : everyone),
  }
  const held = attestations.all().map(({ merchant, attestor }) => ({ merchant, attestor }))
  const lifetime = random.pick(LIFETIMES)
  return random.weighted<AttestorStep>(
    [9, () => ({ type: 'respond', ...fresh, lifetime })],
    [held.length > 0 ? 4 : 0, () => ({ type: 'respond', ...random.pick(held), lifetime })],
    [held.length > 0 ? 7 : 0, () => ({ type: 'revokeAttestation', ...random.pick(held) })],
    [1, () => ({ type: 'revokeAttestation', ...fresh })],
    [1, () => ({ type: 'respondOnOtherCapability', ...fresh })],
  )
}
