// The registry's calls and addresses as AgentTrust defines them. Neither our client nor our IDL has
// a say in a discriminator, an argument or a seed here, so every use also checks compatibility.

import { randomBytes } from 'node:crypto'
import { SystemProgram, TransactionInstruction } from '@solana/web3.js'
import { type Address, key, pda, sha256, u64 } from './basics.js'
import { REGISTRY_IDL } from './idl.js'
import type { Sender } from './sender.js'

export const REGISTRY = key(REGISTRY_IDL.address)

export const CLAIM = sha256('claim')
export const CLAIM_URI = sha256('claim URI')
export const REASON = sha256('reason')

export interface About {
  readonly subject: Address
  readonly capability: Buffer
}

export const discriminator = (preimage: string) => sha256(preimage).subarray(0, 8)

export function borshString(text: string): Buffer {
  const bytes = Buffer.from(text)
  return Buffer.concat([u64(bytes.length).subarray(0, 4), bytes])
}

export const namespaceAddress = (capability: Buffer) => pda(REGISTRY, 'capability', capability)
export const profileAddress = (attestor: Address) => pda(REGISTRY, 'attestor', key(attestor))
export const requestAddress = ({ subject, capability }: About, requester: Address) =>
  pda(REGISTRY, 'request', key(subject), capability, key(requester))
export const attestationAddress = ({ subject, capability }: About, attestor: Address) =>
  pda(REGISTRY, 'attestation', key(subject), capability, key(attestor))

const reads = (address: Address) => ({ pubkey: key(address), isSigner: false, isWritable: false })
const writes = (address: Address) => ({ ...reads(address), isWritable: true })
const signs = (address: Address) => ({ ...reads(address), isSigner: true })
const pays = (address: Address) => ({ ...writes(address), isSigner: true })
const SYSTEM = reads(SystemProgram.programId)

function call(name: string, keys: TransactionInstruction['keys'], args: Uint8Array[] = []) {
  const data = Buffer.concat([discriminator(`global:${name}`), ...args])
  return new TransactionInstruction({ programId: REGISTRY, keys, data })
}

export function registerNamespace(
  creator: Address,
  name: string,
  { version = '', uri = '', hash = sha256(name) } = {},
) {
  return call(
    'register_namespace',
    [pays(creator), writes(namespaceAddress(hash)), SYSTEM],
    [hash, ...[name, version, uri].map(borshString)],
  )
}

export function registerAttestor(attestor: Address, uri = '') {
  const keys = [pays(attestor), writes(profileAddress(attestor)), SYSTEM]
  return call('register_attestor', keys, [borshString(uri)])
}

export function requestValidation(requester: Address, about: About, deadline: bigint | number) {
  const { subject, capability } = about
  return call(
    'request_validation',
    [
      pays(requester),
      writes(requestAddress(about, requester)),
      reads(namespaceAddress(capability)),
      SYSTEM,
    ],
    [key(subject).toBytes(), capability, CLAIM_URI, u64(deadline)],
  )
}

/** Without the requester's signature. */
export function closeRequest(requester: Address, about: About) {
  return call('close_request', [writes(requestAddress(about, requester)), writes(requester)])
}

export function respond(attestor: Address, about: About, { expiresAt = 0, claim = CLAIM } = {}) {
  const { subject, capability } = about
  return call(
    'respond_to_validation',
    [
      pays(attestor),
      signs(attestor),
      writes(attestationAddress(about, attestor)),
      writes(profileAddress(attestor)),
      reads(namespaceAddress(capability)),
      SYSTEM,
    ],
    [key(subject).toBytes(), capability, claim, CLAIM_URI, u64(expiresAt)],
  )
}

export function revokeValidation(attestor: Address, about: About, reason = REASON) {
  return call(
    'revoke_validation',
    [
      signs(attestor),
      writes(attestationAddress(about, attestor)),
      writes(profileAddress(attestor)),
    ],
    [key(about.subject).toBytes(), about.capability, reason],
  )
}

/** A namespace is registered once for everyone, so each test needs its own. */
export const newName = () => randomBytes(8).toString('hex')

export async function newCapability({ bystander, send }: Sender) {
  const name = newName()
  await send(registerNamespace(bystander, name))
  return sha256(name)
}

export async function newAttestor({ party, send }: Sender) {
  const { address } = await party({ gas: true })
  await send(registerAttestor(address))
  return address
}

/** A new attestor's attestation of a new capability, which never expires. */
export async function vouch(sender: Sender, subject: string) {
  const [attestor, capability] = [await newAttestor(sender), await newCapability(sender)]
  const about = { subject, capability }
  await sender.send(respond(attestor, about))
  return { attestor, capability, about, attestation: attestationAddress(about, attestor) }
}
