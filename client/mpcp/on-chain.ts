// A bound PolicyGrant against what a checkpoint says of its grant on chain.

import { InputError } from '../core/errors.js'
import { type Checkpoint, factsOf, type Questions } from '../core/facts.js'
import { hashTerms } from '../core/terms-codec.js'
import { type Place, placeOf } from './binding.js'
import { Findings, fault, type MpcpCheck } from './findings.js'
import { readPolicyGrant } from './grant.js'

const GRANT = 'policyGrant'
const CHECK = 'binding'

function attempt<Value>(read: () => Value): Value | InputError {
  try {
    return read()
  } catch (error) {
    if (error instanceof InputError) return error
    throw error
  }
}

/** None for a grant that is not bound, or is malformed. */
export function bindingQuestions(signed: unknown): Questions[] {
  const place = attempt(() => placeOf(signed))
  if (!place || place instanceof InputError) return []
  return [{ network: place.terms.network, grants: [place.id] }]
}

/** @returns Whether the chain has revoked it. */
function compare({ id, gate, terms }: Place, checkpoint: Checkpoint, findings: Findings): boolean {
  const facts = factsOf(checkpoint, terms.network)
  const state = facts?.grants.find((answer) => answer.id === id)?.state
  if (facts && !facts.gates.includes(gate)) {
    const detail = `it names the gate ${gate}, which the checkpoint does not believe`
    findings.fail(GRANT, CHECK, fault('binding_mismatch', detail))
  } else if (!facts || state === undefined) {
    const detail = `the checkpoint was not asked about the grant ${id}`
    findings.doubt(GRANT, CHECK, fault('binding_unchecked', detail))
  } else if (state === null) {
    const detail = `the chain has no grant with its terms (${id}) as of block ${facts.block}`
    findings.fail(GRANT, CHECK, fault('grant_not_on_chain', detail))
  } else {
    const other = fault('binding_mismatch', `the chain has other terms for the grant ${id}`)
    const found = state.termsHash === hashTerms(terms) ? undefined : other
    findings.rule(GRANT, CHECK, `the grant ${id} on chain has its hash and its limits`, found)
    return state.revokedAt !== undefined
  }
  return false
}

/** It checks no signature. A grant that is not bound has no checks, nor one that cannot be read. */
export function checkOnChain(
  signed: unknown,
  checkpoint?: Checkpoint,
): { readonly checks: readonly MpcpCheck[]; readonly revoked: boolean } {
  const findings = new Findings()
  const { checks } = findings
  const readable = !(attempt(() => readPolicyGrant(signed)) instanceof InputError)
  const place = readable ? attempt(() => placeOf(signed)) : undefined
  if (place instanceof InputError) {
    findings.fail(GRANT, CHECK, fault('binding_mismatch', place.message))
  } else if (place && checkpoint) return { checks, revoked: compare(place, checkpoint, findings) }
  else if (place) {
    findings.note(GRANT, CHECK, `only a checkpoint can say whether the chain has ${place.id}`)
  }
  return { checks, revoked: false }
}
