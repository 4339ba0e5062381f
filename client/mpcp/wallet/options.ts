import { z } from 'zod'
import type { Chain } from '../../chain/chain.js'
import {
  type Asset,
  amount,
  assetSchema,
  currency,
  decimals,
  type Rail,
  railSchema,
  text,
} from '../fields.js'
import type { KeyInput } from '../keys.js'
import { type BudgetScope, budgetScopeSchema } from '../schemas.js'
import type { TrustOptions } from '../trust.js'
import type { RevocationOptions } from './revocations.js'
import type { SpendStorage } from './storage.js'

export interface SessionOptions extends RevocationOptions {
  readonly actorId: string
  /** Signs the SBAs. It is neither the authority's key nor the agent's key on chain. */
  readonly signingKey: KeyInput
  readonly signingKeyId?: string
  /** The name under which merchants find that key in a trust bundle. */
  readonly issuer?: string
  /** Sessions with one id share one ceiling, also after a restart. The `actorId` by default. */
  readonly sessionId?: string
  /** `SESSION` by default. */
  readonly scope?: BudgetScope
  /** The most that the session may authorise, in minor units. */
  readonly ceiling?: { readonly amount: string; readonly currency: string }
  /** Seconds for which an SBA is good, within its grant's time. 3,600 by default. */
  readonly validFor?: number
  /** In memory by default, where a restart forgets what was spent. */
  readonly storage?: SpendStorage
  /** Whose grants to accept. Without it the grant's signature is not checked. */
  readonly trust?: TrustOptions
  /** A bound grant's chain, to ask about revocation as well as the endpoint. */
  readonly chain?: Chain
}

export interface SbaRequest {
  /** In minor units. */
  readonly amount: string
  /** The ceiling's or the grant's by default. */
  readonly currency?: string
  /** Decimals of the minor unit: a bound grant's token's, 6 for USDC, or else 2 by default. */
  readonly minorUnit?: number
  /** Each of these three narrows the SBA, which otherwise allows all that the grant does. */
  readonly rail?: Rail
  readonly asset?: Asset
  readonly destination?: string
  /** Checked against the grant's `allowedPurposes`. */
  readonly purpose?: string
}

export const sessionSchema = z.object({
  actorId: text,
  signingKeyId: text.optional(),
  issuer: text.optional(),
  sessionId: text.optional(),
  scope: budgetScopeSchema.optional(),
  ceiling: z.strictObject({ amount, currency }).optional(),
  validFor: z.int32().min(1).optional(),
})

export const sbaRequestSchema: z.ZodType<SbaRequest> = z.strictObject({
  amount: amount.refine((digits) => /[1-9]/.test(digits), 'expected more than zero'),
  currency: currency.optional(),
  minorUnit: decimals.optional(),
  rail: railSchema.optional(),
  asset: assetSchema.optional(),
  destination: text.optional(),
  purpose: text.optional(),
})
