import { z } from 'zod'
import { httpUrl, label, labels, quantity, timestamp } from './wire.js'

export const USES = ['ai_train', 'ai_input', 'ai_index', 'search', 'display'] as const

export const money = z.number().min(0).max(1e15)

export const attestationSchema = z.object({
  verifier: label,
  kid: label,
  attested_at: timestamp,
  uri: httpUrl,
  claims: z.record(z.string(), z.json()),
  signature: label,
})

export const restrictionsSchema = z.object({
  permitted_functions: labels,
  prohibited_functions: labels,
  permitted_users: labels,
  prohibited_users: labels,
  permitted_geo: labels,
  prohibited_geo: labels,
})

const pricingSchema = z.object({
  model: label,
  rate: money.default(0),
  currency: label.optional(),
  unit_cost: money.optional(),
  estimated_quantity: quantity.optional(),
  unit: label.optional(),
})

export const obligationSchema = z.object({
  required: z.boolean().default(false),
  window: z
    .string()
    .regex(/^\d{1,10}(\.\d{1,9})?s$/)
    .optional(),
  required_fields: labels,
})

const identitySchema = z.object({
  canonical_url: httpUrl.optional(),
  doi: label.optional(),
  iptc_guid: label.optional(),
  content_hash: label.optional(),
  hash_method: label.optional(),
  resource_mutability: label.optional(),
})

const signature = z.string().min(1).max(8_192)

export const offerSchema = z
  .object({
    offer_id: label,
    title: z.string().max(1_024).optional(),
    expires_at: timestamp.optional(),
    delivery_method: label.optional(),
    subscription_id: z.string().max(256).optional(),
    pricing: pricingSchema,
    reporting: obligationSchema.optional(),
    identity: identitySchema.optional(),
    restrictions: restrictionsSchema.optional(),
    attestations: z.array(attestationSchema).max(8).default([]),
    signature: signature.optional(),
    exchange_signature: signature.optional(),
    signature_algorithm: label.optional(),
    ext_critical: labels.optional(),
  })
  .transform(({ exchange_signature, ...offer }) => ({
    ...offer,
    signature: offer.signature ?? exchange_signature ?? '',
  }))

export type Offer = z.output<typeof offerSchema>
export type Pricing = z.output<typeof pricingSchema>
export type Identity = z.output<typeof identitySchema>
export type ResourceAttestation = z.output<typeof attestationSchema>
export type Restrictions = z.output<typeof restrictionsSchema>

/** Whether its bytes can differ from one fetch to the next, so that a hash proves nothing. */
export function isChanging(identity?: Identity): boolean {
  return /_(DYNAMIC|LIVE)$/.test(identity?.resource_mutability ?? '')
}

/** A buyer, as restrictions see it. */
export interface Audience {
  readonly uses: readonly string[]
  readonly userType?: string
  readonly country?: string
}

export type Breach = 'FUNCTION_PROHIBITED' | 'USER_CATEGORY_PROHIBITED' | 'GEO_RESTRICTED'

/** Requests write `ai_input` and restrictions `ai-input`. */
export function spelling(name: string): string {
  return name.toLowerCase().replaceAll('_', '-')
}

function lists(names: readonly string[], value: string): boolean {
  const covering = ['all', value, ...(value.startsWith('ai-') ? ['ai-all'] : [])]
  return names.some((name) => covering.includes(spelling(name)))
}

/** A buyer that does not say what it is fails any list, as missing evidence does. */
function allows(
  permitted: string[],
  prohibited: string[],
  values: readonly (string | undefined)[],
): boolean {
  if (permitted.length + prohibited.length === 0) return true
  const isAllowed = (value: string): boolean =>
    !lists(prohibited, value) && (permitted.length === 0 || lists(permitted, value))
  return values.length > 0 && values.every((value) => value && isAllowed(spelling(value)))
}

export function breachOf(rules: Restrictions | undefined, buyer: Audience): Breach | undefined {
  if (!rules) return undefined
  if (!allows(rules.permitted_functions, rules.prohibited_functions, buyer.uses))
    return 'FUNCTION_PROHIBITED'
  if (!allows(rules.permitted_users, rules.prohibited_users, [buyer.userType]))
    return 'USER_CATEGORY_PROHIBITED'
  return allows(rules.permitted_geo, rules.prohibited_geo, [buyer.country])
    ? undefined
    : 'GEO_RESTRICTED'
}
