import { z } from 'zod'
import { DAY, HOUR } from '../../../client/core/time.js'
import type { Log } from '../../../facilitators/http/log.js'
import type { SigningKey } from '../protocol/keys.js'
import { domain, httpUrl, label, labels, timestamp } from '../protocol/wire.js'

const licenseSchema = z
  .strictObject({
    id: label,
    publicKey: label.optional(),
    /** The origin whose ramp-agent.json has the key. */
    origin: httpUrl.optional(),
    expiresAt: timestamp.optional(),
    scopes: labels,
    userType: label.optional(),
    country: label.optional(),
    /** For each provider's domain, the id of the subscription. */
    subscriptions: z.record(domain, label).default({}),
  })
  .refine(
    ({ publicKey, origin }) => !publicKey !== !origin,
    'a licence has a publicKey or an origin',
  )

const acceptSchema = z.strictObject({
  network: z.string(),
  payTo: z.string(),
  rated: z.boolean().optional(),
  token: z
    .strictObject({
      address: z.string(),
      symbol: z.string(),
      decimals: z.int(),
      eip712: z.strictObject({ name: z.string(), version: z.string() }).optional(),
    })
    .optional(),
})

/** What the configuration file and the options in code share. */
export const settingsSchema = z.strictObject({
  domain,
  name: label.optional(),
  operator: label.optional(),
  /** Where clients reach the exchange, which their signatures cover. By default where it listens. */
  url: httpUrl.optional(),
  database: z.string().min(1).default('grantgate-exchange.db'),
  facilitator: z.strictObject({
    url: z.string(),
    headers: z.record(z.string(), z.string()).optional(),
    retryForMs: z.int().min(0).optional(),
  }),
  accepts: z.array(acceptSchema),
  /** What one accepted token is called in offers. */
  currency: label.optional(),
  licenses: z.array(licenseSchema).default([]),
  /** Whether any key may buy, as the licence `key:ADDRESS`. */
  open: z.boolean().default(false),
  offerSeconds: z.int().min(1).max(DAY).default(300),
  /** Under an edge's 300, so that a clock a little ahead does no harm. */
  urlSeconds: z.int().min(1).max(HOUR).default(240),
  reportSeconds: z
    .int()
    .min(1)
    .max(30 * DAY)
    .default(DAY),
  overdueReports: z.int().min(0).default(10),
  requestsPerMinute: z.int().min(1).optional(),
  trustedProxies: z.int().min(0).optional(),
})

export type Settings = z.output<typeof settingsSchema>
export type License = z.output<typeof licenseSchema>

export interface ExchangeOptions extends z.input<typeof settingsSchema> {
  /** Signs offers. */
  readonly signingKey: SigningKey
  /** The content of a catalogue file. */
  readonly catalogue: unknown
  /** Where each provider's `secret_env` is looked up. `process.env` by default. */
  readonly env?: Readonly<Record<string, string | undefined>>
  readonly log?: Log
}
