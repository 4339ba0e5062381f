// From what people have, names and documents, to the registry's actions, which hold hashes.

import type { Chain } from '../chain/chain.js'
import type { RegistryAction } from '../chain/registry.js'
import { capabilityHash, digestOf } from '../core/attestation.js'
import { type Hex, ZERO_HASH } from '../core/bytes.js'
import { InputError, quote } from '../core/errors.js'

export interface Subject {
  /** The payee. */
  readonly subject: string
  /** Its name or its hash. */
  readonly capability: string
}

/** What an attestor vouches for. Only the hashes of `claim` and `claimUri` go on chain. */
export interface Verdict {
  /** Unix seconds, exclusive, or `NEVER`. */
  readonly expiresAt: number
  readonly claim?: string | Uint8Array
  readonly claimUri?: string
}

export interface NewRequest extends Subject {
  /** Unix seconds, exclusive, and at most 60 days away. */
  readonly deadline: number
  /** Where attestors find the evidence. Only its hash goes on chain, so tell them the URI yourself. */
  readonly claimUri?: string
}

type Of<Type extends RegistryAction['type']> = Extract<RegistryAction, { type: Type }>

function digest(content?: string | Uint8Array): Hex {
  return content === undefined ? ZERO_HASH : digestOf(content)
}

function about({ subject, capability }: Subject): { subject: string; capability: Hex } {
  return { subject, capability: capabilityHash(capability) }
}

export function namespaceAction(
  name: string,
  version: string,
  schemaUri: string,
): Of<'registerNamespace'> {
  // The registry would take it, and keep a look-alike for ever.
  if (name !== name.trim()) throw new InputError(`${quote(name)} begins or ends with a space`)
  return { type: 'registerNamespace', name, version, schemaUri }
}

export function requestAction(request: NewRequest): Of<'requestValidation'> {
  return {
    type: 'requestValidation',
    ...about(request),
    claimUriHash: digest(request.claimUri),
    deadline: request.deadline,
  }
}

export function closeAction(subject: Subject, requester: string): Of<'closeRequest'> {
  return { type: 'closeRequest', ...about(subject), requester }
}

export function respondAction(
  subject: Subject,
  { claim, claimUri, expiresAt }: Verdict,
): Of<'respond'> {
  return {
    type: 'respond',
    ...about(subject),
    claimHash: digest(claim),
    claimUriHash: digest(claimUri),
    expiresAt,
  }
}

export function revokeAction(subject: Subject, reason?: string): Of<'revokeAttestation'> {
  return { type: 'revokeAttestation', ...about(subject), reasonHash: digest(reason) }
}

/** Asks attestors to vouch for a payee. Anyone with gas can; it replaces the signer's earlier request. */
export async function requestValidation<Signer>(
  chain: Chain<Signer>,
  signer: Signer,
  request: NewRequest,
): Promise<string> {
  return chain.execute(signer, requestAction(request))
}

/**
 * Ends a request, and on Solana returns its rent to the requester.
 *
 * @param request Another requester's can be closed from its deadline on.
 */
export async function closeRequest<Signer>(
  chain: Chain<Signer>,
  signer: Signer,
  request: Subject & { readonly requester?: string },
): Promise<string> {
  return chain.execute(signer, closeAction(request, request.requester ?? chain.addressOf(signer)))
}
