// The shapes of MPCP's artifacts (docs/mpcp.md). Those that every payment meets are compiled.

import { z } from 'zod'
import {
  amount,
  assetSchema,
  assets,
  currency,
  decimals,
  policyHash,
  railSchema,
  rails,
  text,
  texts,
  time,
  version,
} from './fields.js'

/** Only a key that is used must be well-formed, so that a set can hold keys of other kinds. */
export const jwkSchema = z.looseObject({
  kid: z.string().optional(),
  kty: z.string().optional(),
  crv: z.string().optional(),
  x: z.string().optional(),
  y: z.string().optional(),
  alg: z.string().optional(),
  use: z.string().optional(),
  active: z.boolean().optional(),
})

/** What an issuer signs. Members that are not listed are kept, since the signature covers them. */
export const policyGrantSchema = z.compile(
  z.looseObject({
    version: version.optional(),
    grantId: text,
    policyHash,
    expiresAt: time,
    allowedRails: rails,
    allowedAssets: assets.optional(),
    allowedPurposes: texts.optional(),
    destinationAllowlist: texts.optional(),
    subjectId: text.optional(),
    /** An extension: the only key that may sign the grant's SBAs. */
    subjectKey: jwkSchema.optional(),
    subjectCredentialIssuer: text.optional(),
    operatorId: text.optional(),
    scope: text.optional(),
    authorizedGateway: text.optional(),
    velocityLimit: z
      .strictObject({ maxPayments: z.int().min(1), windowSeconds: z.int().min(1) })
      .optional(),
    budgetMinor: amount.optional(),
    budgetCurrency: currency.optional(),
    // The integration guides' names for the two above.
    maxAmountMinor: amount.optional(),
    currency: currency.optional(),
    maxSpend: z
      .strictObject({
        perTxMinor: amount.optional(),
        perSessionMinor: amount.optional(),
        perDayMinor: amount.optional(),
      })
      .optional(),
    offlineMaxSinglePayment: amount.optional(),
    offlineMaxSinglePaymentCurrency: currency.optional(),
    offlineMaxCumulativePayment: amount.optional(),
    offlineMaxCumulativePaymentCurrency: currency.optional(),
    anchorRef: text.optional(),
    budgetEscrowRef: text.optional(),
    revocationEndpoint: text.optional(),
    requireApproval: z.boolean().optional(),
    reasons: texts.optional(),
    issuer: text.optional(),
    issuerKeyId: text.optional(),
  }),
)

export const budgetScopeSchema = z.enum(['SESSION', 'DAY', 'VEHICLE', 'FLEET', 'TRIP'])

/** An SBA's `authorization`. A member that is not listed could be a limit, so it is refused. */
export const budgetAuthorizationSchema = z.strictObject({
  version,
  budgetId: text,
  grantId: text,
  sessionId: text,
  actorId: text,
  scopeId: text.optional(),
  policyHash,
  currency,
  minorUnit: decimals,
  budgetScope: budgetScopeSchema,
  maxAmountMinor: amount,
  allowedRails: rails,
  allowedAssets: assets,
  destinationAllowlist: texts.optional(),
  expiresAt: time,
})

export const fleetAuthorizationSchema = z.strictObject({
  version,
  fleetPolicyId: text,
  fleetId: text,
  actorId: text,
  scope: z.enum(['SESSION', 'DAY', 'SHIFT']),
  currency,
  minorUnit: decimals,
  maxAmountMinor: amount,
  allowedRails: rails,
  allowedAssets: assets,
  allowedOperators: texts,
  geoFence: texts.optional(),
  expiresAt: time,
})

/** Who says that they signed. No signature covers these members, except on a flat grant. */
export const sealSchema = z.compile(
  z.object({
    issuer: text.optional(),
    issuerKeyId: text.optional(),
    /** The specification's other name for `issuerKeyId`. */
    keyId: text.optional(),
    signature: z.string().max(256).optional(),
  }),
)

const signed = sealSchema.required({ signature: true })
export const sbaSchema = z.compile(signed.extend({ authorization: budgetAuthorizationSchema }))
export const fpaSchema = signed.extend({ authorization: fleetAuthorizationSchema })

const quoteSchema = z.object({
  quoteId: text,
  rail: railSchema,
  asset: assetSchema.optional(),
  amount: z.object({ amount, decimals }),
  destination: text,
  expiresAt: time,
})

export const decisionSchema = z.compile(
  z.object({
    decisionId: text,
    policyHash,
    action: text,
    reasons: z.array(z.string()).optional(),
    expiresAtISO: time,
    sessionGrantId: text.optional(),
    rail: railSchema.optional(),
    asset: assetSchema.optional(),
    purpose: text.optional(),
    priceFiat: z.object({ amountMinor: amount, currency }).optional(),
    chosen: z.object({ rail: railSchema, quoteId: text }).optional(),
    settlementQuotes: z.array(quoteSchema).max(64).optional(),
  }),
)

const transferSchema = z.object({
  rail: railSchema,
  amount,
  asset: assetSchema.optional(),
  destination: text.optional(),
})

export const settlementSchema = z.compile(
  transferSchema.extend({
    txHash: text.optional(),
    grantId: text.optional(),
    nowISO: time.optional(),
  }),
)

export const settlementIntentSchema = z.looseObject({
  ...transferSchema.shape,
  version,
  referenceId: text.optional(),
  createdAt: time.optional(),
  intentHash: text.optional(),
})

export const roleSchema = z.enum(['grant', 'sba', 'fpa'])

export const keysSchema = z.array(jwkSchema).max(256)

/** A bundle less its signature. `roles`, `sequence` and `revokedGrantIds` are extensions. */
export const bundleContentSchema = z.looseObject({
  version,
  bundleId: text,
  bundleIssuer: text,
  bundleKeyId: text,
  category: text,
  merchant: text.optional(),
  geography: z.looseObject({ region: text.optional(), countryCodes: texts.optional() }).optional(),
  approvedIssuers: z.array(text).max(10_000),
  issuers: z
    .array(z.looseObject({ issuer: text, keys: keysSchema, roles: z.array(roleSchema).optional() }))
    .max(10_000),
  sequence: z.int().min(0).optional(),
  revokedGrantIds: z.array(text).max(100_000).optional(),
  issuedAt: time.optional(),
  expiresAt: time,
})

export const trustBundleSchema = bundleContentSchema.extend({ signature: z.string().max(256) })

export type PolicyGrant = z.infer<typeof policyGrantSchema>
export type BudgetScope = z.infer<typeof budgetScopeSchema>
export type BudgetAuthorization = z.infer<typeof budgetAuthorizationSchema>
export type FleetAuthorization = z.infer<typeof fleetAuthorizationSchema>
export type Seal = z.infer<typeof sealSchema>
export type SignedBudgetAuthorization = z.infer<typeof sbaSchema>
export type FleetPolicyAuthorization = z.infer<typeof fpaSchema>
export type SettlementQuote = z.infer<typeof quoteSchema>
export type PaymentPolicyDecision = z.infer<typeof decisionSchema>
export type Transfer = z.infer<typeof transferSchema>
export type Settlement = z.infer<typeof settlementSchema>
export type SettlementIntent = z.infer<typeof settlementIntentSchema>
export type Role = z.infer<typeof roleSchema>
export type Jwk = z.infer<typeof jwkSchema>
export type TrustBundleContent = z.infer<typeof bundleContentSchema>
export type TrustBundle = z.infer<typeof trustBundleSchema>

/** The reference implementation's form: the signature covers `grant`. */
export interface SignedPolicyGrant {
  readonly grant: PolicyGrant
  readonly issuer?: string
  readonly issuerKeyId: string
  readonly signature: string
}

/** The specification's form: the signature covers every other member. */
export type FlatPolicyGrant = PolicyGrant & { readonly signature: string }
