import { isJsonObject } from '../core/canonical.js'
import { RefusedError } from '../core/errors.js'
import type { SettlementContext } from './context.js'
import { Findings, fault, type Verdict } from './findings.js'
import type { HttpOptions } from './http.js'
import type { KeyResolver } from './resolver.js'
import { checkRevocation } from './revocation.js'
import { type Role, sealSchema } from './schemas.js'
import { type KeySet, Trust } from './trust.js'
import {
  type VerifiedChain,
  type VerifyOptions,
  verifyPolicyGrant,
  verifySettlement,
} from './verify.js'

export interface OnlineOptions extends VerifyOptions, HttpOptions {
  /** For keys that are neither pinned nor in a bundle. */
  readonly resolver?: KeyResolver
}

/** The options, with a key set for each key that the artifacts name and the verifier lacks. */
export async function withResolvedKeys<Options extends OnlineOptions>(
  context: SettlementContext,
  options: Options,
): Promise<Options> {
  const { resolver } = options
  if (!resolver) return options
  const trust = new Trust(options, new Findings())
  const resolve = async (role: Role, artifact: unknown): Promise<KeySet[]> => {
    if (!isJsonObject(artifact)) return []
    const named = isJsonObject(artifact.grant) ? { ...artifact.grant, ...artifact } : artifact
    const seal = sealSchema.safeParse(named).data ?? {}
    const { issuer, issuerKeyId: keyId = seal.keyId } = seal
    if (!issuer || !keyId || !trust.lacksKey(role, seal)) return []
    try {
      return [{ issuer, keys: [await resolver.resolve(issuer, keyId)] }]
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error
      return [{ issuer, keys: [], failure: fault(error.reason, error.message) }]
    }
  }
  const resolved = await Promise.all([
    resolve('grant', context?.policyGrant),
    resolve('sba', context?.sba ?? context?.signedBudgetAuthorization),
    resolve('fpa', context?.fleetPolicyAuthorization),
  ])
  return { ...options, keySets: [...(options.keySets ?? []), ...resolved.flat()] }
}

/** The options, with the keys that were lacking and the answer of the revocation endpoint. */
export async function goOnline(
  context: SettlementContext,
  given: OnlineOptions,
): Promise<OnlineOptions> {
  const options = await withResolvedKeys(context, given)
  if (options.revoked !== undefined) return options
  // Only a trusted issuer's signature can send a request anywhere.
  const signed = verifyPolicyGrant(context?.policyGrant, { ...options, allowUnchecked: false })
  if (!signed.valid || !signed.grant.revocationEndpoint) return options
  const { revocationEndpoint, grantId } = signed.grant
  return { ...options, revoked: await checkRevocation(revocationEndpoint, grantId, options) }
}

/** `verifySettlement` with the network. A revocation endpoint that does not answer is no pass. */
export async function verifySettlementOnline(
  context: SettlementContext,
  options: OnlineOptions = {},
): Promise<Verdict<VerifiedChain>> {
  return verifySettlement(context, await goOnline(context, options))
}
