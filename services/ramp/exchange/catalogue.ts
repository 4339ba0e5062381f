import { z } from 'zod'
import { InputError, quote } from '../../../client/core/errors.js'
import type { Currency } from '../../../client/core/money.js'
import { parse } from '../../../client/core/wire.js'
import type { RslRule } from '../protocol/documents.js'
import { decimalOf, numberOf, priceOf, publishedUnitCost } from '../protocol/money.js'
import {
  attestationSchema,
  type Identity,
  type Pricing,
  type ResourceAttestation,
  type Restrictions,
  restrictionsSchema,
  spelling,
  USES,
} from '../protocol/offer.js'
import { MIN_SECRET_LENGTH } from '../protocol/signed-url.js'
import { httpUrl, label, labels } from '../protocol/wire.js'
import type { ExchangeOptions } from './options.js'

/** Each pricing model, with its type of payment in RSL. */
const MODELS = {
  PER_ACCESS: 'use',
  PER_FETCH: 'crawl',
  PER_TOKEN: 'use',
  PER_PAGE: 'use',
  PER_MINUTE: 'use',
  PER_RECORD: 'use',
  TRAINING: 'training',
  SUBSCRIPTION: 'subscription',
  FREE: 'free',
  ATTRIBUTION: 'attribution',
  CONTRIBUTION: 'contribution',
} as const

const UNPRICED: readonly string[] = ['SUBSCRIPTION', 'FREE', 'ATTRIBUTION']

const FUNCTIONS = ['all', 'ai-all', ...USES.map(spelling)]

/** A misspelt prohibition would prohibit nothing. */
const functions = z
  .array(
    label.refine(
      (name) => FUNCTIONS.includes(spelling(name)),
      `expected one of ${FUNCTIONS.join(', ')}`,
    ),
  )
  .default([])

const resourceSchema = z.strictObject({
  path: z
    .string()
    .regex(/^\/(?![/\\])[^?#]*$/, 'expected a path, without a query')
    .max(1_024),
  title: label,
  model: z.enum(Object.keys(MODELS) as (keyof typeof MODELS)[]).default('PER_ACCESS'),
  rate: z.string("write a rate as a string, such as '0.25'").optional(),
  estimated_quantity: z.int().min(1).optional(),
  unit: label.optional(),
  content_hash: z
    .string()
    .regex(/^sha256:[0-9a-f]{64}$/, 'expected sha256: and 64 hex digits')
    .optional(),
  mutability: z.enum(['STATIC', 'DYNAMIC', 'LIVE']).default('STATIC'),
  doi: label.optional(),
  iptc_guid: label.optional(),
  restrictions: restrictionsSchema
    .extend({ permitted_functions: functions, prohibited_functions: functions })
    .strict()
    .optional(),
  scopes: labels,
  attestations: z.array(attestationSchema).max(8).default([]),
})

const providerSchema = z.strictObject({
  origin: httpUrl.refine(
    (url) => /^https?:\/\/[^/?#@]+\/?$/.test(url),
    'expected an origin, without a path',
  ),
  contact: label.optional(),
  relationship: z.enum(['DIRECT', 'RESELLER']).default('DIRECT'),
  secret_env: z
    .string()
    .regex(/^[A-Z_][A-Z\d_]{0,63}$/, "expected a variable's name")
    .optional(),
  resources: z.array(resourceSchema),
})

const catalogueSchema = z.strictObject({
  format: z.literal('grantgate/ramp-catalogue'),
  version: z.literal(1, 'this release reads only version 1'),
  providers: z.array(providerSchema),
})

export interface Provider {
  readonly domain: string
  readonly origin: string
  readonly contact?: string
  readonly relationship: 'DIRECT' | 'RESELLER'
  /** Shared with its edge. Without one, the provider gives it when it verifies its domain. */
  readonly secret?: string
  readonly rules: RslRule[]
}

export interface Resource {
  readonly uri: string
  readonly provider: Provider
  readonly title: string
  readonly pricing: Pricing
  readonly identity: Identity
  readonly restrictions?: Restrictions
  readonly scopes: readonly string[]
  readonly attestations: ResourceAttestation[]
}

export interface Catalogue {
  readonly providers: ReadonlyMap<string, Provider>
  readonly resources: ReadonlyMap<string, Resource>
}

type Entry = z.output<typeof resourceSchema>

function pricingOf({ model, rate, estimated_quantity, unit }: Entry, currency: Currency): Pricing {
  if (UNPRICED.includes(model) !== (rate === undefined)) {
    throw new InputError(`the model ${model} ${rate === undefined ? 'needs a' : 'takes no'} rate`)
  }
  const pricing = {
    model: `PRICING_MODEL_${model}`,
    rate: numberOf(rate ?? '0'),
    currency: currency.symbol,
    estimated_quantity,
    unit,
  }
  return { ...pricing, unit_cost: publishedUnitCost(pricing) }
}

function resourceOf(entry: Entry, provider: Provider, currency: Currency): Resource {
  const { path, title, content_hash, doi, iptc_guid, restrictions, scopes, attestations } = entry
  const uri = new URL(path, provider.origin).href
  if (attestations.some((attestation) => attestation.uri !== uri)) {
    throw new InputError('one of its attestations is about another URI')
  }
  const identity = {
    canonical_url: uri,
    doi,
    iptc_guid,
    content_hash,
    hash_method: content_hash && 'sha256',
    resource_mutability: `RESOURCE_MUTABILITY_${entry.mutability}`,
  }
  const pricing = pricingOf(entry, currency)
  return { uri, provider, title, pricing, identity, restrictions, scopes, attestations }
}

function ruleOf(
  { model, restrictions }: Entry,
  { uri, pricing }: Resource,
  currency: Currency,
): RslRule {
  const price = priceOf(pricing, currency)
  const amount = price > 0n ? decimalOf(price, currency) : undefined
  if (amount) numberOf(amount)
  const hyphenated = (uses: string[] = []): string[] => uses.map(spelling)
  return {
    url: new URL(uri).pathname,
    permits: hyphenated(restrictions?.permitted_functions),
    prohibits: hyphenated(restrictions?.prohibited_functions),
    payment: { type: MODELS[model], amount, currency: currency.symbol },
  }
}

/** @throws InputError that names the provider or resource at fault. */
export function readCatalogue(
  { catalogue, env = process.env }: ExchangeOptions,
  currency: Currency,
): Catalogue {
  const providers = new Map<string, Provider>()
  const resources = new Map<string, Resource>()
  for (const listed of parse(catalogueSchema, catalogue, 'catalogue').providers) {
    const { contact, relationship, secret_env } = listed
    const { host: domain, origin } = new URL(listed.origin)
    const secret = secret_env && (env[secret_env] ?? '')
    if (secret !== undefined && secret.length < MIN_SECRET_LENGTH) {
      throw new InputError(
        `set ${quote(secret_env ?? '')} to the secret of ${domain}, of at least ${MIN_SECRET_LENGTH} characters`,
      )
    }
    if (providers.has(domain)) throw new InputError(`invalid catalogue: ${domain} is listed twice`)
    const provider: Provider = { domain, origin, contact, relationship, secret, rules: [] }
    providers.set(domain, provider)

    for (const [index, entry] of listed.resources.entries()) {
      try {
        const resource = resourceOf(entry, provider, currency)
        if (resources.has(resource.uri)) throw new InputError('it is listed twice')
        resources.set(resource.uri, resource)
        provider.rules.push(ruleOf(entry, resource, currency))
      } catch (error) {
        if (!(error instanceof InputError)) throw error
        const which = `resource ${index + 1} of ${domain}, ${quote(entry.title)}`
        throw new InputError(`invalid catalogue: ${which}: ${error.message}`)
      }
    }
  }
  return { providers, resources }
}
