// The validation registry's accounts (docs/formats.md).

import { base58 } from '@scure/base'
import type { PublicKey } from '@solana/web3.js'
import file from '../../artifacts/idl/validation_registry.json' with { type: 'json' }
import { checkHash, type Registry } from '../chain/registry.js'
import {
  type Attestation,
  type AttestorProfile,
  type Namespace,
  standingOf,
  type ValidationRequest,
} from '../core/attestation.js'
import { ByteReader, fromHex, type Hex } from '../core/bytes.js'
import { NEVER } from '../core/time.js'
import { after, Idl } from './idl.js'
import type { Account, SolanaNode } from './node.js'
import { programAddress } from './program.js'
import type { SlotClock } from './slots.js'
import { publicKey } from './types.js'

export const registryIdl: Idl<
  | 'register_namespace'
  | 'register_attestor'
  | 'request_validation'
  | 'close_request'
  | 'respond_to_validation'
  | 'revoke_validation'
> = new Idl(file)

type Decode<Value> = (reader: ByteReader, clock: SlotClock) => Value

const address = (reader: ByteReader): string => base58.encode(reader.bytes(32))
const text = (reader: ByteReader): string => Buffer.from(reader.bytes(reader.number(4))).toString()

const decodeNamespace: Decode<Namespace> = (reader, clock) => ({
  capability: reader.hex(32),
  name: text(reader),
  version: text(reader),
  schemaUri: text(reader),
  registeredAt: clock.timeAt(reader.uint(8)),
  creator: address(reader),
})

const decodeProfile: Decode<AttestorProfile> = (reader, clock) => ({
  attestor: address(reader),
  uri: text(reader),
  attestations: reader.number(8),
  // Its own, and those by others, which are always zero.
  revocations: reader.number(8) + reader.number(8),
  registeredAt: clock.timeAt(reader.uint(8)),
})

const decodeOpenRequest: Decode<ValidationRequest | undefined> = (reader, clock) => {
  const about = {
    subject: address(reader),
    capability: reader.hex(32),
    requester: address(reader),
    claimUriHash: reader.hex(32),
  }
  const [created, deadline] = [reader.uint(8), reader.uint(8)]
  if (deadline <= clock.slot) return undefined
  return {
    ...about,
    createdAt: clock.timeAt(created),
    deadline: clock.timeAt(deadline),
    createdTick: Number(created),
    deadlineTick: Number(deadline),
  }
}

const decodeAttestation: Decode<Attestation> = (reader, clock) => {
  const about = {
    subject: address(reader),
    capability: reader.hex(32),
    attestor: address(reader),
    claimHash: reader.hex(32),
  }
  reader.bytes(64)
  const [issued, expires, revoked, revokedAt] = [
    reader.uint(8),
    reader.uint(8),
    reader.uint(1),
    reader.uint(8),
  ]
  const reasonHash = reader.hex(32)
  return {
    ...about,
    claimUriHash: reader.hex(32),
    standing: standingOf(revoked !== 0n, expires, clock.slot),
    issuedAt: clock.timeAt(issued),
    issuedTick: Number(issued),
    expiresAt: expires === 0n ? NEVER : clock.timeAt(expires),
    revocation: revokedAt === 0n ? undefined : { at: clock.timeAt(revokedAt), reasonHash },
  }
}

export class SolanaRegistry implements Registry {
  readonly address: string

  constructor(
    private readonly node: SolanaNode,
    readonly program: PublicKey,
  ) {
    this.address = program.toBase58()
  }

  namespaceAddress(capability: Hex): PublicKey {
    return programAddress(this.program, 'capability', fromHex(checkHash(capability)))
  }

  profileAddress(attestor: string): PublicKey {
    return programAddress(this.program, 'attestor', publicKey(attestor))
  }

  /** Of a request by its requester, or of an attestation by its attestor. */
  recordAddress(
    kind: 'request' | 'attestation',
    subject: string,
    capability: Hex,
    party: string,
  ): PublicKey {
    return programAddress(
      this.program,
      kind,
      publicKey(subject),
      fromHex(checkHash(capability)),
      publicKey(party),
    )
  }

  async namespace(capability: Hex): Promise<Namespace | undefined> {
    return (
      await this.#read('CapabilityNamespace', decodeNamespace, [this.namespaceAddress(capability)])
    )[0]
  }

  async profile(attestor: string): Promise<AttestorProfile | undefined> {
    return (await this.#read('AttestorProfile', decodeProfile, [this.profileAddress(attestor)]))[0]
  }

  async attestations(
    subject: string,
    capability: Hex,
    attestors?: readonly string[],
  ): Promise<Attestation[]> {
    const kind = 'ValidationAttestation'
    if (!attestors)
      return this.#search(
        kind,
        decodeAttestation,
        publicKey(subject).toBytes(),
        fromHex(checkHash(capability)),
      )
    const addresses = attestors.map((attestor) =>
      this.recordAddress('attestation', subject, capability, attestor),
    )
    return this.#read(kind, decodeAttestation, addresses)
  }

  async requests(): Promise<ValidationRequest[]> {
    const found = await this.#search('ValidationRequest', decodeOpenRequest)
    return found
      .filter((request) => request !== undefined)
      .sort((one, other) => one.createdTick - other.createdTick)
  }

  async #read<Value>(
    kind: string,
    decode: Decode<Value>,
    addresses: readonly PublicKey[],
  ): Promise<Value[]> {
    const { accounts, clock } = await this.node.withClock(addresses)
    return this.#decode(kind, decode, accounts, clock)
  }

  /** The accounts of a kind whose first fields are `prefix`. */
  async #search<Value>(
    kind: string,
    decode: Decode<Value>,
    ...prefix: Uint8Array[]
  ): Promise<Value[]> {
    const bytes = Buffer.concat([registryIdl.tag('accounts', kind), ...prefix])
    const found = await this.node.search(this.program, [{ offset: 0, bytes }])
    return this.#decode(
      kind,
      decode,
      found.map(({ account }) => account),
      await this.node.clock(),
    )
  }

  #decode<Value>(
    kind: string,
    decode: Decode<Value>,
    accounts: readonly (Account | null)[],
    clock: SlotClock,
  ): Value[] {
    return accounts.flatMap((account) => {
      const body =
        account?.owner === this.address && after(registryIdl.tag('accounts', kind), account.data)
      return body ? [decode(new ByteReader(body, 'little'), clock)] : []
    })
  }
}
