// The registry's actions as instructions. Anchor reports a missing or existing account only as a
// fault of its type, so those cases are named here, as the contract names them.

import { concatBytes } from '@noble/hashes/utils.js'
import { type PublicKey, SystemProgram, type TransactionInstruction } from '@solana/web3.js'
import { refusal } from '../chain/refusals.js'
import { checkHash, checkTime, type RegistryAction } from '../chain/registry.js'
import { digestOf } from '../core/attestation.js'
import { encodeUint, fromHex, type Hex } from '../core/bytes.js'
import { NEVER } from '../core/time.js'
import type { Reader } from './reader.js'
import { registryIdl } from './registry.js'
import { publicKey } from './types.js'

const hash = (hex: Hex): Uint8Array => fromHex(checkHash(hex))

function text(value: string): Uint8Array {
  const bytes = Buffer.from(value)
  return concatBytes(encodeUint(bytes.length, 4, 'little'), bytes)
}

function demand(holds: unknown, reason: string): void {
  if (!holds) throw refusal(reason)
}

export async function registryInstruction(
  { node, registry }: Reader,
  signer: PublicKey,
  action: RegistryAction,
  payer: PublicKey,
): Promise<TransactionInstruction> {
  const actor = signer.toBase58()
  const build = (
    name: Parameters<typeof registryIdl.instruction>[1],
    accounts: Record<string, PublicKey>,
    ...args: Uint8Array[]
  ): TransactionInstruction =>
    registryIdl.instruction(
      registry.program,
      name,
      { ...accounts, system_program: SystemProgram.programId },
      ...args,
    )
  const slotAt = async (time: number): Promise<Uint8Array> =>
    encodeUint((await node.clock()).slotAt(checkTime(time)), 8, 'little')
  const asAttestor = { attestor: signer, attestor_profile: registry.profileAddress(actor) }

  if (action.type === 'registerAttestor') {
    demand(!(await registry.profile(actor)), 'AlreadyRegistered')
    return build('register_attestor', asAttestor, text(action.uri))
  }
  if (action.type === 'registerNamespace') {
    const capability = digestOf(action.name)
    demand(!(await registry.namespace(capability)), 'AlreadyRegistered')
    const accounts = {
      creator: signer,
      capability_namespace: registry.namespaceAddress(capability),
    }
    return build(
      'register_namespace',
      accounts,
      hash(capability),
      ...[action.name, action.version, action.schemaUri].map(text),
    )
  }

  const { subject, capability } = action
  const about = concatBytes(publicKey(subject).toBytes(), hash(capability))
  const namespace = { capability_namespace: registry.namespaceAddress(capability) }
  const attestation = registry.recordAddress('attestation', subject, capability, actor)
  switch (action.type) {
    case 'requestValidation': {
      demand(await registry.namespace(capability), 'NoSuchNamespace')
      const accounts = {
        ...namespace,
        requester: signer,
        validation_request: registry.recordAddress('request', subject, capability, actor),
      }
      return build(
        'request_validation',
        accounts,
        about,
        hash(action.claimUriHash),
        await slotAt(action.deadline),
      )
    }
    case 'closeRequest': {
      const request = registry.recordAddress('request', subject, capability, action.requester)
      demand((await node.account(request))?.owner === registry.address, 'NoSuchRequest')
      const close = build('close_request', {
        validation_request: request,
        requester: publicKey(action.requester),
      })
      // Whether the requester signs is what lets it close early.
      for (const key of close.keys) key.isSigner = key.pubkey.equals(signer)
      return close
    }
    case 'respond': {
      demand(await registry.profile(actor), 'NoSuchAttestor')
      demand(await registry.namespace(capability), 'NoSuchNamespace')
      const expiry = action.expiresAt === NEVER ? new Uint8Array(8) : await slotAt(action.expiresAt)
      const accounts = { ...asAttestor, ...namespace, payer, attestation }
      return build(
        'respond_to_validation',
        accounts,
        about,
        hash(action.claimHash),
        hash(action.claimUriHash),
        expiry,
      )
    }
    case 'revokeAttestation':
      demand(
        (await registry.attestations(subject, capability, [actor])).length,
        'NotOriginalAttestor',
      )
      return build(
        'revoke_validation',
        { ...asAttestor, attestation },
        about,
        hash(action.reasonHash),
      )
  }
}
