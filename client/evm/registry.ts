import { type Address, encodeFunctionData, type Hex } from 'viem'
import { checkHash, checkTime, type Registry, type RegistryAction } from '../chain/registry.js'
import {
  type Attestation,
  type AttestorProfile,
  digestOf,
  type Namespace,
  standingOf,
  type ValidationRequest,
} from '../core/attestation.js'
import { NEVER } from '../core/time.js'
import { registryAbi as abi } from './generated/registry.js'
import type { EvmNode } from './node.js'
import { evmAddress } from './types.js'

export function registryData(action: RegistryAction): Hex {
  if (action.type === 'registerNamespace') {
    const { name, version, schemaUri } = action
    return encodeFunctionData({
      abi,
      functionName: 'registerNamespace',
      args: [digestOf(name), name, version, schemaUri],
    })
  }
  if (action.type === 'registerAttestor') {
    return encodeFunctionData({ abi, functionName: 'registerAttestor', args: [action.uri] })
  }
  const about = [evmAddress(action.subject), checkHash(action.capability)] as const
  switch (action.type) {
    case 'requestValidation': {
      const args = [
        ...about,
        checkHash(action.claimUriHash),
        BigInt(checkTime(action.deadline)),
      ] as const
      return encodeFunctionData({ abi, functionName: 'requestValidation', args })
    }
    case 'closeRequest':
      return encodeFunctionData({
        abi,
        functionName: 'closeRequest',
        args: [...about, evmAddress(action.requester)],
      })
    case 'respond': {
      const expiresAt = checkTime(action.expiresAt) === NEVER ? 0n : BigInt(action.expiresAt)
      const args = [
        ...about,
        checkHash(action.claimHash),
        checkHash(action.claimUriHash),
        expiresAt,
      ] as const
      return encodeFunctionData({ abi, functionName: 'respondToValidation', args })
    }
    case 'revokeAttestation':
      return encodeFunctionData({
        abi,
        functionName: 'revokeValidation',
        args: [...about, checkHash(action.reasonHash)],
      })
  }
}

export class EvmRegistry implements Registry {
  constructor(
    private readonly node: EvmNode,
    readonly address: Address,
  ) {}

  async namespace(given: Hex): Promise<Namespace | undefined> {
    const capability = checkHash(given)
    const found = await this.node.read({
      address: this.address,
      abi,
      functionName: 'namespaceOf',
      args: [capability],
    })
    return found.registeredAt === 0 ? undefined : { capability, ...found }
  }

  async profile(address: string): Promise<AttestorProfile | undefined> {
    const attestor = evmAddress(address)
    const found = await this.node.read({
      address: this.address,
      abi,
      functionName: 'profileOf',
      args: [attestor],
    })
    if (found.registeredAt === 0) return undefined
    return {
      attestor,
      uri: found.displayNameUri,
      attestations: Number(found.totalAttestations),
      revocations: Number(found.totalRevoked),
      registeredAt: found.registeredAt,
    }
  }

  async attestations(
    address: string,
    given: Hex,
    attestors?: readonly string[],
  ): Promise<Attestation[]> {
    const [subject, capability] = [evmAddress(address), checkHash(given)]
    const [now, candidates] = await Promise.all([
      this.node.now(),
      attestors?.map(evmAddress) ?? this.#attestorsOf(subject, capability),
    ])
    const attestations: Attestation[] = []
    for (const attestor of candidates) {
      const found = await this.node.read({
        address: this.address,
        abi,
        functionName: 'attestationOf',
        args: [subject, capability, attestor],
      })
      if (found.issuedAt === 0) continue
      attestations.push({
        subject,
        capability,
        attestor,
        claimHash: found.claimPayloadHash,
        claimUriHash: found.claimUriHash,
        standing: standingOf(found.revoked, found.expiresAt, BigInt(now)),
        issuedAt: found.issuedAt,
        issuedTick: found.issuedAt,
        expiresAt: Math.min(Number(found.expiresAt) || NEVER, NEVER),
        revocation:
          found.revokedAt === 0
            ? undefined
            : { at: found.revokedAt, reasonHash: found.revocationReasonHash },
      })
    }
    return attestations
  }

  async requests(): Promise<ValidationRequest[]> {
    const newestFirst = await pages((cursor) =>
      this.node.read({ address: this.address, abi, functionName: 'openRequests', args: [cursor] }),
    )
    return newestFirst.reverse().map((request) => ({
      ...request,
      createdTick: request.createdAt,
      deadlineTick: request.deadline,
    }))
  }

  #attestorsOf(subject: Address, capability: Hex): Promise<Address[]> {
    return pages((cursor) =>
      this.node.read({
        address: this.address,
        abi,
        functionName: 'attestorsOf',
        args: [subject, capability, cursor],
      }),
    )
  }
}

async function pages<Item>(
  read: (cursor: bigint) => Promise<readonly [readonly Item[], bigint]>,
): Promise<Item[]> {
  const items: Item[] = []
  let cursor = 0n
  do {
    const [page, next] = await read(cursor)
    items.push(...page)
    cursor = next
  } while (cursor !== 0n)
  return items
}
