// MPCP's five reference profiles, and a policy document against one of them.

import { z } from 'zod'
import { InputError, quote } from '../core/errors.js'
import { parse } from '../core/wire.js'
import { hashPolicyDocument } from './digest.js'
import { amount, text, texts, time } from './fields.js'
import { exceeds } from './fit.js'

interface Profile {
  /** In cents. */
  readonly sessionCap: string
  readonly rails: readonly string[]
  readonly asset: { readonly kind: string; readonly currency: string }
  readonly assetDecimals?: number
  readonly offline?: boolean
}

const RLUSD = { kind: 'IOU', currency: 'RLUSD' }

export const PROFILES: ReadonlyMap<string, Profile> = new Map(
  Object.entries({
    parking: { sessionCap: '3000', rails: ['xrpl'], asset: RLUSD },
    charging: { sessionCap: '10000', rails: ['xrpl', 'evm'], asset: RLUSD },
    'fleet-offline': { sessionCap: '5000', rails: ['xrpl', 'evm'], asset: RLUSD, offline: true },
    'xrpl-stablecoin': { sessionCap: '10000', rails: ['xrpl'], asset: RLUSD, assetDecimals: 6 },
    'hosted-rail': {
      sessionCap: '20000',
      rails: ['stripe', 'hosted'],
      asset: { kind: 'fiat', currency: 'USD' },
    },
  }),
)

/** A policy document has no fixed shape. These are the members that a summary reads. */
const policySchema = z.object({
  _profile: text.nullish(),
  _assetDecimals: z.int().nullish(),
  maxSessionSpend: z.number().min(0).nullish(),
  maxSessionSpendMinor: amount.nullish(),
  offlineMaxSinglePayment: amount.nullish(),
  allowedRails: texts.nullish(),
  allowedAssets: z
    .array(z.looseObject({ kind: text }))
    .max(256)
    .nullish(),
  destinations: texts.nullish(),
  destinationAllowlist: texts.nullish(),
  expiresAt: time.nullish(),
})

type Policy = z.infer<typeof policySchema>
type PolicyAsset = NonNullable<Policy['allowedAssets']>[number]

export interface PolicySummary {
  readonly policyHash: string
  readonly maxSessionSpend?: number
  readonly maxSessionSpendMinor?: string
  readonly allowedRails: readonly string[]
  readonly allowedAssets: readonly PolicyAsset[]
  readonly destinations: readonly string[]
  readonly expiresAt?: string
  readonly profile?: string
  /** Why the policy does not conform to `profile`. */
  readonly violations: readonly string[]
  /** Where it departs from what the profile only suggests. */
  readonly notes: readonly string[]
}

export function describeAsset({ kind, currency, issuer, ...rest }: PolicyAsset): string {
  const where = [rest.chainId, rest.network, rest.token, rest.mint]
  return [kind, currency, issuer, ...where]
    .filter((part) => /^(string|number)$/.test(typeof part))
    .join(' ')
}

function assetViolation(asset: PolicyAsset, { asset: allowed }: Profile): string[] {
  const name = quote(describeAsset(asset))
  if (asset.kind !== allowed.kind || asset.currency !== allowed.currency) {
    return [`the asset ${name} is not the profile's ${describeAsset(allowed)}`]
  }
  // The profiles name a stand-in for the issuer, so any account will do.
  const issued = typeof asset.issuer === 'string' && /^r[\dA-Za-z]{1,34}$/.test(asset.issuer)
  return asset.kind !== 'IOU' || issued ? [] : [`the asset ${name} needs an XRPL account as issuer`]
}

function violationsOf(policy: Policy, name: string, profile: Profile): string[] {
  const { _profile: declared, _assetDecimals: decimals, offlineMaxSinglePayment: offline } = policy
  const [rails, assets] = [policy.allowedRails ?? [], policy.allowedAssets ?? []]
  const cap = policy.maxSessionSpendMinor ?? profile.sessionCap
  const { assetDecimals = decimals } = profile
  return [
    declared && declared !== name && `the policy declares the profile ${quote(declared)}`,
    rails.length === 0 && 'the policy does not limit its rails',
    ...rails.map(
      (rail) => !profile.rails.includes(rail) && `the rail ${quote(rail)} is not the profile's`,
    ),
    assets.length === 0 && 'the policy does not limit its assets',
    ...assets.flatMap((asset) => assetViolation(asset, profile)),
    (decimals ?? assetDecimals) !== assetDecimals &&
      `the asset must have ${assetDecimals} decimals`,
    offline &&
      exceeds(offline, cap) &&
      `offlineMaxSinglePayment is above the session cap of ${cap}`,
  ].filter((found) => typeof found === 'string')
}

function notesOf(policy: Policy, { sessionCap, offline }: Profile): string[] {
  const cap = policy.maxSessionSpendMinor
  return [
    !cap && `there is no maxSessionSpendMinor; the profile suggests ${sessionCap}`,
    !!cap && exceeds(cap, sessionCap) && `the session cap is above the profile's ${sessionCap}`,
    offline && !policy.offlineMaxSinglePayment && 'there is no offlineMaxSinglePayment',
  ].filter((found) => typeof found === 'string')
}

/** @throws InputError for a malformed policy or an unknown profile. */
export function summarizePolicy(document: unknown, profileName?: string): PolicySummary {
  const policy = parse(policySchema, document, 'policy document')
  const profile = profileName === undefined ? undefined : PROFILES.get(profileName)
  if (profileName !== undefined && !profile) {
    const known = [...PROFILES.keys()].join(', ')
    throw new InputError(`unknown profile ${quote(profileName)}: use one of ${known}`)
  }
  return {
    policyHash: hashPolicyDocument(document),
    maxSessionSpend: policy.maxSessionSpend ?? undefined,
    maxSessionSpendMinor: policy.maxSessionSpendMinor ?? undefined,
    allowedRails: policy.allowedRails ?? [],
    allowedAssets: policy.allowedAssets ?? [],
    destinations: policy.destinations ?? policy.destinationAllowlist ?? [],
    expiresAt: policy.expiresAt ?? undefined,
    profile: profileName,
    violations: profileName && profile ? violationsOf(policy, profileName, profile) : [],
    notes: profile ? notesOf(policy, profile) : [],
  }
}
