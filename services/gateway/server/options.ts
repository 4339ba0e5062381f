import { z } from 'zod'
import type { Chain } from '../../../client/chain/chain.js'
import type { GrantFile } from '../../../client/core/grant-file.js'
import type { Log } from '../../../facilitators/http/log.js'
import type { OutboundOptions } from '../../http/outbound.js'

const MIB = 1024 * 1024

const httpUrl = z.url({ protocol: /^https?$/ })
const positive = z.int32().min(1)

const apiKeys = z
  .array(z.string().regex(/^[!-~]{32,256}$/, 'expected 32 to 256 random printable characters'))
  .min(1)

export const merchantSchema = z.strictObject({
  /** They create and verify charges, and can do nothing with sessions. */
  apiKeys,
  facilitator: z.strictObject({ url: httpUrl, retryForMs: positive.optional() }),
  accepts: z.array(
    z.strictObject({
      network: z.string(),
      payTo: z.string(),
      token: z.object({ address: z.string(), symbol: z.string(), decimals: z.int() }).optional(),
    }),
  ),
})

export const settingsSchema = z.object({
  /** They create, read, raise and revoke sessions. */
  apiKeys,
  /** Where others reach the gateway. By default, what a request's `Host` says. */
  url: httpUrl.transform((url) => url.replace(/\/+$/, '')).optional(),
  /** The gateway's name in its trust bundle and SBAs. */
  issuer: z.string().min(1).max(256).default('grantgate-gateway'),
  database: z.string().min(1).default('grantgate-gateway.db'),
  /** Tops up the float, if the grant has one. */
  facilitator: httpUrl.optional(),
  /** What may be reached although it is not public. */
  allow: z.array(z.string()).default([]),
  maxRequestBytes: positive.default(MIB),
  maxResponseBytes: positive.default(10 * MIB),
  /** For each request to a merchant, with its whole body. */
  timeoutMs: positive.default(60_000),
  /** Proxied requests at once. One session may have half of them. */
  maxConcurrent: positive.default(256),
  /** How long after its last sign of life an instance's payments are taken over. */
  leaseMs: positive.min(100).default(5_000),
  requestsPerMinute: positive.optional(),
  trustedProxies: z.int().min(0).optional(),
  merchant: merchantSchema.optional(),
})

export type Settings = z.output<typeof settingsSchema>

export interface GatewayOptions
  extends z.input<typeof settingsSchema>,
    Pick<OutboundOptions, 'resolve'> {
  readonly chain: Chain
  /** The key of the grant's agent. */
  readonly signer: unknown
  readonly grant: GrantFile
  /** 32 secret bytes, from which the keys of receipts, SBAs and the trust bundle follow. */
  readonly signingKey: Uint8Array
  readonly log?: Log
}
