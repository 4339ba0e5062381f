import { readFile } from 'node:fs/promises'
import {
  closeAction,
  namespaceAction,
  requestAction,
  respondAction,
  revokeAction,
  type Subject,
} from '../../client/attestor/actions.js'
import type { Chain } from '../../client/chain/chain.js'
import { digestOf } from '../../client/core/attestation.js'
import { InputError, quote } from '../../client/core/errors.js'
import { errorCode } from '../../client/files/write.js'
import { parseEnd } from '../../client/policy/times.js'
import { type Actor, type ActorOptions, actorOf, ownChain } from '../actor.js'
import { familyOfAddress, openChain } from '../inputs.js'
import { formatEnd } from '../render.js'

async function open(
  { subject }: Subject,
  options: ActorOptions,
): Promise<{ chain: Chain; actor: Actor }> {
  const chain = await openChain(familyOfAddress(subject), options)
  return { chain, actor: await actorOf(chain, options) }
}

function readClaim(path: string): Promise<Uint8Array> {
  return readFile(path).catch((error: unknown) => {
    throw new InputError(`cannot read the claim ${quote(path)}: ${errorCode(error)}`)
  })
}

export async function register(uri: string, options: ActorOptions): Promise<void> {
  const { address, act } = await actorOf(await ownChain(options), options)
  await act(
    { type: 'registerAttestor', uri },
    { data: { attestor: address, uri }, text: `Registered attestor ${address}` },
  )
}

export async function namespace(
  name: string,
  options: ActorOptions & { schema: string; schemaVersion: string },
): Promise<void> {
  const { act } = await actorOf(await ownChain(options), options)
  const capability = digestOf(name)
  await act(namespaceAction(name, options.schemaVersion, options.schema), {
    data: { name, capability },
    text: `Registered capability ${quote(name)} as ${capability}`,
  })
}

export async function request(
  about: Subject,
  options: ActorOptions & { deadline: string; claimUri?: string },
): Promise<void> {
  const { chain, actor } = await open(about, options)
  const action = requestAction({
    ...about,
    claimUri: options.claimUri,
    deadline: parseEnd(options.deadline, await chain.now()),
  })
  await actor.act(action, {
    data: action,
    text: `Asked for an attestation of ${about.subject}, until ${formatEnd(action.deadline)}`,
  })
}

export async function close(
  about: Subject,
  options: ActorOptions & { requester?: string },
): Promise<void> {
  const { actor } = await open(about, options)
  const action = closeAction(about, options.requester ?? actor.address)
  await actor.act(action, { data: action, text: `Closed the request about ${about.subject}` })
}

export async function respond(
  about: Subject,
  options: ActorOptions & { expires: string; claim?: string; claimUri?: string },
): Promise<void> {
  const claim = options.claim === undefined ? undefined : await readClaim(options.claim)
  const { chain, actor } = await open(about, options)
  const action = respondAction(about, {
    claim,
    claimUri: options.claimUri,
    expiresAt: parseEnd(options.expires, await chain.now()),
  })
  await actor.act(action, {
    data: action,
    text: `Vouched for ${about.subject}; expires: ${formatEnd(action.expiresAt)}`,
  })
}

export async function revoke(
  about: Subject,
  options: ActorOptions & { reason?: string },
): Promise<void> {
  const { actor } = await open(about, options)
  const action = revokeAction(about, options.reason)
  await actor.act(action, { data: action, text: `Revoked the attestation of ${about.subject}` })
}
