// Whose keys signed. A valid signature passes only once something outside the file names its key.

import { quote } from '../../core/errors.js'
import { factsOf } from '../../core/facts.js'
import { canonicalAddress } from '../../core/family.js'
import { isSignedByKey } from '../../core/signed-text.js'
import { demand, type Finding, passed, together, unchecked } from '../findings.js'
import type { Context } from './adapters/adapter.js'
import { readIntentMandate } from './adapters/ap2-v01.js'
import { readMandateAsIntent } from './adapters/ap2-v02.js'
import { keyNamed } from './adapters/keys.js'
import { type Intent, intentText, type SignedIntent } from './claims.js'
import { type ActionProof, idOf, parseIdentity, proofText } from './format.js'
import { type Bounds, demandWithin } from './paid.js'
import type { Parts } from './parts.js'
import { isConfirmed, type Spending } from './policy.js'

/** Whether a key is the grant's in that role, or the one that the auditor gave under `pin`. */
function checkRole(
  key: string,
  [role, pin]: readonly ['agent', 'issuer'] | readonly ['owner', 'owner'],
  { network }: ActionProof,
  { policy: { value: grant } }: Parts,
  context: Context,
): Finding {
  const pinned = keyNamed(context, pin)
  if (pinned) {
    demand(canonicalAddress(network, pinned) === key, `${key} signed, and is not the key "${pin}"`)
    return passed(`signed by ${key}, the key "${pin}"`)
  }
  if (!grant) return unchecked(`signed by ${key}, which only a policy or the key "${pin}" can name`)
  demand(grant.terms[role] === key, `${key} signed, and is not the ${role} of grant ${grant.id}`)
  return isConfirmed(grant, context)
    ? passed(`signed by ${key}, the grant's ${role}`)
    : unchecked(`signed by ${key}, but no checkpoint confirms that it is the grant's ${role}`)
}

function checkIdentity(key: string, identity: string, { checkpoint }: Context): Finding {
  const { network, registry, agentId, name } = parseIdentity(identity)
  const wallet = factsOf(checkpoint, network)?.identities.find(
    (answer) => answer.registry === registry && answer.agentId === agentId,
  )?.wallet
  if (wallet === undefined) {
    return unchecked(
      `signed by ${key}, but no checkpoint confirms that it is the wallet of ${name}`,
    )
  }
  demand(wallet === key, `${key} signed, but the wallet of ${name} is now ${wallet ?? 'unset'}`)
  return passed(`signed by ${key}, the wallet of ${name}`)
}

export function checkIssuer(proof: ActionProof, parts: Parts, context: Context): Finding {
  const { network, issuer, id, signature } = proof
  const key = canonicalAddress(network, issuer.key)
  demand(idOf(proof) === id, "the id is not the hash of the proof's contents")
  demand(isSignedByKey(network, key, proofText(id), signature), `${key} did not sign this proof`)
  const { identity } = issuer
  return together(
    identity === undefined ? undefined : checkIdentity(key, identity, context),
    identity === undefined || keyNamed(context, 'issuer')
      ? checkRole(key, ['agent', 'issuer'], proof, parts, context)
      : undefined,
  )
}

function readSignedIntent(
  { signature, ...terms }: SignedIntent,
  proof: ActionProof,
  parts: Parts,
  context: Context,
): { bounds: Bounds; finding: Finding } {
  const { network, issuer } = proof
  demand(terms.network === network, `the intent is for ${quote(terms.network)}, not ${network}`)
  const signer = canonicalAddress(network, terms.signer)
  demand(
    isSignedByKey(network, signer, intentText(terms), signature),
    `${signer} did not sign the intent`,
  )
  const names = [
    canonicalAddress(network, issuer.key),
    issuer.identity && parseIdentity(issuer.identity).name,
  ]
  demand(names.includes(terms.agent), `the intent is given to ${terms.agent}, not to the issuer`)
  // Leaving the policy out must not free an action from the grant that its intent names.
  const grant = proof.parts.policy ? (parts.policy.value?.id ?? terms.grant) : undefined
  demand((terms.grant ?? grant) === grant, `the intent holds only under grant ${terms.grant}`)

  const { maxAmount, asset } = terms
  demand(maxAmount === undefined || asset !== undefined, "the intent's maximum has no asset")
  const signed = checkRole(signer, ['owner', 'owner'], proof, parts, context)
  return {
    bounds: { ...terms, maxAmount: maxAmount === undefined ? undefined : BigInt(maxAmount) },
    finding: { ...signed, detail: `${quote(terms.text)}, ${signed.detail}` },
  }
}

export async function checkIntent(
  intent: Intent,
  proof: ActionProof,
  parts: Parts,
  { time, paid, unknown }: Spending,
  context: Context,
): Promise<Finding> {
  const { bounds, finding } =
    intent.format === 'ap2-v0.1'
      ? readIntentMandate(intent.mandate)
      : intent.format === 'ap2-v0.2'
        ? await readMandateAsIntent(intent.mandate, context)
        : readSignedIntent(intent, proof, parts, context)
  if (unknown) return together(finding, unknown)
  const loose = [bounds].flat().map((each) => demandWithin('the intent', each, time, paid))
  const kept = loose.some(Boolean) ? undefined : passed('the action keeps to its bounds')
  return together(finding, ...loose, kept)
}
