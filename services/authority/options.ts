import { z } from 'zod'
import type { Chain } from '../../client/chain/chain.js'
import type { KeyInput } from '../../client/mpcp/keys.js'
import type { AppOptions } from '../http/app.js'

export const DEFAULT_DATABASE = 'grantgate-authority.db'

export interface SigningKey {
  readonly kid: string
  readonly privateKey: KeyInput
}

export interface AuthorityNetwork {
  readonly chain: Chain
  /** The guardian of each bound grant that it does not own. It needs gas. */
  readonly signer: unknown
  /** Publish each trust bundle's root here, under the signer's address. */
  readonly publishBundles?: boolean
  /** Anchor each policy's hash here. For one network at most. */
  readonly anchorPolicies?: boolean
}

export interface AuthorityOptions extends Omit<AppOptions, 'maxBodyBytes'> {
  /** Where clients reach it. Each grant's `revocationEndpoint` is `/revoke` under this. */
  readonly url: string
  /** The name that it signs under: a domain, a URL or a DID. The `url` by default. */
  readonly issuer?: string
  /** They sign grants. All are published, and the first signs until another is activated. */
  readonly signingKeys: readonly SigningKey[]
  /** Signs trust bundles. Devices pin it. */
  readonly rootKey?: SigningKey
  /** An SQLite file's path, `:memory:`, or a `postgres://` URL. `grantgate-authority.db` by default. */
  readonly database?: string
  /** The networks on which it issues bound grants. */
  readonly networks?: readonly AuthorityNetwork[]
  /** For how long a deleted policy can be restored. 90 by default. */
  readonly retentionDays?: number
  /** The pause between rounds of work in the background. 10,000 by default. */
  readonly intervalMs?: number
}

/** The options that a configuration file can hold as they are. */
export const settingsSchema = z.object({
  url: z.string().max(1_024),
  issuer: z
    .string()
    .regex(/^[!-~]{1,1024}$/, 'expected a domain, a URL or a DID')
    .optional(),
  database: z.string().min(1).optional(),
  retentionDays: z.int32().min(0).optional(),
  intervalMs: z.int32().min(1).optional(),
  requestsPerMinute: z.union([z.int().min(1), z.literal(Infinity)]).optional(),
  trustedProxies: z.int().min(0).optional(),
})
