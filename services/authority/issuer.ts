import { randomUUID } from 'node:crypto'
import { z } from 'zod'
import { InputError, quote, UnreachableError } from '../../client/core/errors.js'
import { canonicalAddress, familyOf } from '../../client/core/family.js'
import { resolveNetwork, usdcOn } from '../../client/core/networks.js'
import { assetOf, boundTerms, type GateBinding, gateSchema } from '../../client/mpcp/binding.js'
import { signPolicyGrant } from '../../client/mpcp/create.js'
import { hashArtifact } from '../../client/mpcp/digest.js'
import { importPublicKey, jwkOf } from '../../client/mpcp/keys.js'
import {
  type FlatPolicyGrant,
  jwkSchema,
  type PolicyGrant,
  policyGrantSchema,
} from '../../client/mpcp/schemas.js'
import { HttpError } from '../../facilitators/http/errors.js'
import { change } from './audit.js'
import { digest, future, name } from './fields.js'
import type { AuthorityNetwork } from './options.js'
import { anchorRefOf, readPolicy } from './policies.js'
import type { Store } from './schema.js'
import type { SigningKeys } from './signing-keys.js'

const { version, issuer, issuerKeyId, revocationEndpoint, ...chosen } = policyGrantSchema.shape

/** Strict, so that a misspelt limit is refused and not signed as no limit. */
export const grantRequest = z.strictObject({
  ...chosen,
  grantId: name.optional(),
  policyHash: digest,
  expiresAt: future,
  allowedRails: chosen.allowedRails.optional(),
  subjectKey: z.union([z.string(), jwkSchema]).optional(),
  gate: gateSchema.omit({ address: true, decimals: true }).partial({ token: true }).optional(),
})

export const signedGrantView = policyGrantSchema.extend({ signature: z.string() })

type GrantRequest = z.output<typeof grantRequest>

interface Identity {
  readonly issuer: string
  /** With no slash at its end. */
  readonly url: string
}

function networkNamed(networks: readonly AuthorityNetwork[], id: string): AuthorityNetwork {
  const network = networks.find(({ chain }) => chain.network === id)
  if (network) return network
  throw new InputError(`the authority has no node and key for ${quote(id)}`)
}

export function nodeFailure(network: string): HttpError {
  return new HttpError(503, 'chain_unavailable', `the node for ${network} did not answer`)
}

/** The authority binds only grants that it can stop, so its key is their owner or their guardian. */
async function bind(
  { chain, signer }: AuthorityNetwork,
  asked: NonNullable<GrantRequest['gate']>,
): Promise<GateBinding> {
  const { network } = chain
  const address = (spelling: string): string => canonicalAddress(network, spelling)
  const usdc = usdcOn(network)
  const given = asked.token ?? usdc?.address
  if (!given) throw new InputError(`no USDC is known on ${network}: name gate.token`)
  const [own, owner, token] = [chain.addressOf(signer), address(asked.owner), address(given)]
  const guardian = asked.guardian && address(asked.guardian)
  if (own !== owner && (guardian ?? own) !== own) {
    throw new InputError('the authority must be the guardian of a grant that it does not own')
  }
  const decimals =
    token === usdc?.address
      ? usdc.decimals
      : await chain.decimals(token).catch((error: unknown) => {
          throw error instanceof UnreachableError ? nodeFailure(network) : error
        })
  const parties = { owner, agent: address(asked.agent), guardian: own === owner ? guardian : own }
  return { network, address: chain.gate, token, decimals, ...parties }
}

export class Issuer {
  constructor(
    private readonly store: Store,
    private readonly keys: SigningKeys,
    private readonly networks: readonly AuthorityNetwork[],
    private readonly identity: Identity,
  ) {}

  /** The same request with the same `grantId` gives the grant that it gave before. */
  async issue(actor: string, request: GrantRequest): Promise<FlatPolicyGrant> {
    const { grantId = randomUUID(), subjectKey, gate: asked, ...rest } = request
    const network = asked && networkNamed(this.networks, resolveNetwork(asked.network))
    const gate = network && (await bind(network, asked))
    const fields: Partial<PolicyGrant> = {
      ...rest,
      ...(gate && this.#meansOf(gate, request)),
      version: '1.0',
      grantId,
      gate,
      subjectKey:
        subjectKey === undefined ? undefined : jwkOf(importPublicKey(subjectKey, 'subjectKey')),
      revocationEndpoint: `${this.identity.url}/revoke`,
    }
    const asking = hashArtifact('PolicyGrant', request)
    return change(this.store, actor, async (db, note) => {
      const query = db.selectFrom('authority_grants').select(['request', 'document'])
      const earlier = await query.where('id', '=', grantId).executeTakeFirst()
      if (earlier?.request === asking) return JSON.parse(earlier.document)
      if (earlier) throw new HttpError(409, 'grant_exists', 'another grant has this grantId')
      const { anchor } = await readPolicy(db, request.policyHash)
      const anchorRef = request.anchorRef ?? anchorRefOf(anchor)
      const { kid: keyId, privateKey } = await this.keys.current(db)
      const signer = { keyId, privateKey, issuer: this.identity.issuer }
      const signed = signPolicyGrant({ ...fields, anchorRef }, signer)
      const row = {
        id: grantId,
        request: asking,
        document: JSON.stringify(signed),
        policy_hash: request.policyHash,
        expires_at: Date.parse(request.expiresAt),
        network: gate?.network,
        chain_grant: gate && network.chain.grantId(boundTerms(signed, gate)),
        chain_state: gate && ('absent' as const),
        checked_at: 0,
      }
      await db.insertInto('authority_grants').values(row).execute()
      await note('grant.issued', grantId)
      return signed
    })
  }

  /** One budget in the token's units cannot also cover another rail or asset. */
  #meansOf({ network, token }: GateBinding, request: GrantRequest): Partial<PolicyGrant> {
    if (request.allowedRails || request.allowedAssets) {
      throw new InputError("a bound grant's rail and asset follow from its gate: leave them out")
    }
    return { allowedRails: [familyOf(network).name], allowedAssets: [assetOf(network, token)] }
  }
}
