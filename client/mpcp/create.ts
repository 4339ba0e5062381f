// Making and signing artifacts. Each is checked against its schema first, and throws `InputError`.

import type { z } from 'zod'
import { InputError } from '../core/errors.js'
import { parse } from '../core/wire.js'
import { canonicalJson, digestOf } from './digest.js'
import { type KeyInput, sign } from './keys.js'
import { ROLES } from './roles.js'
import {
  type BudgetAuthorization,
  budgetAuthorizationSchema,
  bundleContentSchema,
  type FlatPolicyGrant,
  type FleetAuthorization,
  type FleetPolicyAuthorization,
  fleetAuthorizationSchema,
  type PolicyGrant,
  policyGrantSchema,
  type Role,
  type SettlementIntent,
  type SignedBudgetAuthorization,
  type SignedPolicyGrant,
  settlementIntentSchema,
  type Transfer,
  type TrustBundle,
  type TrustBundleContent,
} from './schemas.js'

/** What is left out comes from `MPCP_<ARTIFACT>_SIGNING_PRIVATE_KEY_PEM` and `…_SIGNING_KEY_ID`. */
export interface Signer {
  readonly privateKey?: KeyInput
  readonly keyId?: string
  /** Verifiers need it to find the key in a bundle or a key set. */
  readonly issuer?: string
}

type Defaulted<Whole, Name extends keyof Whole> = Omit<Whole, Name> & Partial<Pick<Whole, Name>>

export type SbaInput = Defaulted<
  BudgetAuthorization,
  'version' | 'budgetId' | 'minorUnit' | 'budgetScope' | 'allowedAssets'
> & { readonly issuer?: string }

export type FpaInput = Defaulted<FleetAuthorization, 'version' | 'fleetPolicyId' | 'minorUnit'>

/** A copy of exactly what will be signed: no member is null, undefined or shared with the input. */
function checked<Value>(
  schema: z.ZodType<Value>,
  what: string,
  input: object,
  defaults = {},
): Value {
  return parse(schema, { ...defaults, ...JSON.parse(canonicalJson(input)) }, what)
}

function signerOf(role: Role, { issuer, ...given }: Signer) {
  const prefix = ROLES[role].variables
  const env = globalThis.process?.env
  const privateKey = given.privateKey ?? env?.[`${prefix}_PRIVATE_KEY_PEM`]
  if (!privateKey) {
    throw new InputError(`signing needs a key: pass privateKey, or set ${prefix}_PRIVATE_KEY_PEM`)
  }
  const issuerKeyId =
    given.keyId || env?.[`${prefix}_KEY_ID`] || `${prefix.toLowerCase().replaceAll('_', '-')}-key-1`
  return {
    names: { ...(issuer && { issuer }), issuerKeyId },
    sign: (payload: object): string => sign(digestOf(ROLES[role].domain, payload), privateKey),
  }
}

/** An unsigned grant, with a random `grantId` unless it is given one. */
export function createPolicyGrant(fields: Partial<PolicyGrant>): PolicyGrant {
  if (fields.signature !== undefined) throw new InputError('this PolicyGrant is already signed')
  return checked(policyGrantSchema, 'PolicyGrant', fields, { grantId: crypto.randomUUID() })
}

/** Signs in the reference implementation's form, `{ grant, issuer, issuerKeyId, signature }`. */
export function createSignedPolicyGrant(
  fields: Partial<PolicyGrant>,
  signer: Signer = {},
): SignedPolicyGrant {
  const { issuer, issuerKeyId, ...grant } = createPolicyGrant(fields)
  const { names, sign } = signerOf('grant', { issuer, keyId: issuerKeyId, ...signer })
  return { grant, ...names, signature: sign(grant) }
}

/** Signs in the specification's flat form, where the signature also covers the issuer. */
export function signPolicyGrant(
  fields: Partial<PolicyGrant>,
  signer: Signer = {},
): FlatPolicyGrant {
  const { names, sign } = signerOf('grant', { keyId: fields.issuerKeyId, ...signer })
  const grant = createPolicyGrant({ ...fields, ...names })
  return { ...grant, signature: sign(grant) }
}

/** Signs an SBA as it is. A wallet's session also keeps it inside its grant and budget. */
export function createSignedBudgetAuthorization(
  { issuer, ...fields }: SbaInput,
  signer: Signer = {},
): SignedBudgetAuthorization {
  const authorization = checked(budgetAuthorizationSchema, 'SBA', fields, {
    version: '1.0',
    budgetId: crypto.randomUUID(),
    minorUnit: fields.currency === 'USDC' ? 6 : 2,
    budgetScope: 'SESSION',
    allowedAssets: [],
  })
  const { names, sign } = signerOf('sba', { issuer, ...signer })
  return { authorization, ...names, signature: sign(authorization) }
}

export function createFleetPolicyAuthorization(
  fields: FpaInput,
  signer: Signer = {},
): FleetPolicyAuthorization {
  const authorization = checked(fleetAuthorizationSchema, 'FleetPolicyAuthorization', fields, {
    version: '1.0',
    fleetPolicyId: crypto.randomUUID(),
    minorUnit: fields.currency === 'USDC' ? 6 : 2,
  })
  const { names, sign } = signerOf('fpa', signer)
  return { authorization, ...names, signature: sign(authorization) }
}

export function createSettlementIntent(
  fields: Transfer & { readonly referenceId?: string; readonly createdAt?: string },
): SettlementIntent {
  const defaults = { version: '1.0', createdAt: new Date().toISOString() }
  return checked(settlementIntentSchema, 'settlement intent', fields, defaults)
}

/** Signs the bundle with its root key, in place of any signature that it has. */
export function signTrustBundle(bundle: TrustBundleContent, privateKey: KeyInput): TrustBundle {
  const content = checked(bundleContentSchema, 'trust bundle', { ...bundle, signature: undefined })
  if (content.issuers.some(({ keys }) => keys.some((key) => key.d !== undefined))) {
    throw new InputError('invalid trust bundle: it holds a private key')
  }
  return { ...content, signature: sign(digestOf('TrustBundle', content), privateKey) }
}
