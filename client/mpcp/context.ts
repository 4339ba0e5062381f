import { z } from 'zod'
import { amount, text } from './fields.js'

/** What the verifier knows beyond the artifacts. A check whose fact is missing is not made. */
export const circumstancesSchema = z.compile(
  z.object({
    sessionId: text.optional(),
    expectedActorId: text.optional(),
    gatewayAddress: text.optional(),
    /** A destination that the allowlists must have. */
    merchantId: text.optional(),
    purpose: text.optional(),
    /** For a fleet's `allowedOperators` and `geoFence`. */
    operatorId: text.optional(),
    region: text.optional(),
    /** Spent before this payment: in the SBA's scope, under the grant, today, in the fleet's scope. */
    cumulativeSpentMinor: amount.optional(),
    grantCumulativeSpentMinor: amount.optional(),
    daySpentMinor: amount.optional(),
    fleetSpentMinor: amount.optional(),
    /** Accepted offline under the grant. Giving it, even as `0`, turns the offline caps on. */
    offlineSpentMinor: amount.optional(),
    /** When the grant's earlier payments were made, in Unix seconds. */
    paymentTimes: z.array(z.number()).readonly().optional(),
    /** The verifier records a `budgetId` itself, once the verdict is valid. */
    seenBudgetIds: z.union([z.array(z.string()).readonly(), z.instanceof(Set<string>)]).optional(),
    /** The anchored hash of the settlement intent. */
    intentHash: text.optional(),
  }),
)

export type Circumstances = z.infer<typeof circumstancesSchema>

/** A bundle of artifacts or a context object. Each artifact is checked, so any JSON may be given. */
export interface SettlementContext extends Circumstances {
  readonly policyGrant?: unknown
  readonly sba?: unknown
  /** A context object's name for `sba`. */
  readonly signedBudgetAuthorization?: unknown
  readonly fleetPolicyAuthorization?: unknown
  readonly paymentPolicyDecision?: unknown
  readonly settlement?: unknown
  readonly settlementIntent?: unknown
  readonly policyGrantPublicKeyPem?: unknown
  readonly sbaPublicKeyPem?: unknown
}
