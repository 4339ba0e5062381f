import type { Chain } from '../chain/chain.js'
import {
  type Attestation,
  capabilityHash,
  digestOf,
  type ValidationRequest,
} from '../core/attestation.js'
import type { Hex } from '../core/bytes.js'

export interface OpenRequest extends ValidationRequest {
  /** The same after a restart, and after a reorganisation has moved the request to another block. */
  readonly id: Hex
  /** The attestor's own, from before the request. Look at it before you vouch again for one you revoked. */
  readonly earlier?: Attestation
}

/** Every open request for the capabilities, or for any, oldest first. */
export async function requestsFor(
  chain: Chain,
  capabilities?: readonly string[],
): Promise<OpenRequest[]> {
  const wanted = capabilities?.map(capabilityHash)
  return (await chain.registry.requests())
    .filter(({ capability }) => wanted?.includes(capability) ?? true)
    .map((request) => {
      const { subject, capability, requester, claimUriHash, deadlineTick } = request
      return {
        id: digestOf([subject, capability, requester, claimUriHash, deadlineTick].join()),
        ...request,
      }
    })
}

/** The request with the attestor's earlier attestation, unless the attestor has responded since. */
export async function unlessAnswered(
  chain: Chain,
  attestor: string,
  request: OpenRequest,
): Promise<OpenRequest | undefined> {
  const [earlier] = await chain.registry.attestations(request.subject, request.capability, [
    attestor,
  ])
  return earlier && earlier.issuedTick >= request.createdTick ? undefined : { ...request, earlier }
}

/** Nobody can ask for these, so they are probably mistyped. */
export async function unregistered(
  chain: Chain,
  capabilities: readonly string[],
): Promise<string[]> {
  const found = await Promise.all(
    capabilities.map((capability) => chain.registry.namespace(capabilityHash(capability))),
  )
  return capabilities.filter((_, index) => !found[index])
}

export async function openRequests(
  chain: Chain,
  attestor: string,
  capabilities?: readonly string[],
): Promise<OpenRequest[]> {
  const open: OpenRequest[] = []
  for (const request of await requestsFor(chain, capabilities)) {
    const unanswered = await unlessAnswered(chain, attestor, request)
    if (unanswered) open.push(unanswered)
  }
  return open
}
