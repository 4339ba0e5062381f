// The edge's configuration: the document, then variables, then the store, then the CMS.

import { z } from 'zod'
import { unixNow } from '../../../client/chain/clock.js'
import { InputError } from '../../../client/core/errors.js'
import { parse, parseJson } from '../../../client/core/wire.js'
import { readDocument } from '../protocol/body.js'
import { exchangeEntry } from '../protocol/documents.js'
import { domain, httpUrl, label } from '../protocol/wire.js'
import { POLICIES } from './paths.js'
import type { EdgeEnv, Visit } from './types.js'

const BOTS = [
  'ClaudeBot',
  'Claude-User',
  'anthropic-ai',
  'GPTBot',
  'ChatGPT-User',
  'OAI-SearchBot',
  'CCBot',
  'PerplexityBot',
  'Bytespider',
  'ramp-ai-buyer',
]

const REFRESH_SECONDS = 60
const CMS_TIMEOUT_MS = 3_000
const MAX_POLICY_BYTES = 256 * 1024

const contentPolicy = z.strictObject({
  default: z.enum(POLICIES),
  rules: z
    .array(
      z.strictObject({
        pattern: label.regex(/^[/*]/, 'a pattern starts with / or *'),
        policy: z.enum(POLICIES),
      }),
    )
    .max(1_000),
})

const botDetection = z.strictObject({
  user_agent_patterns: z.array(label).max(1_000).default(BOTS),
  use_cdn_bot_score: z.boolean().default(false),
  cdn_bot_score_threshold: z.number().min(0).max(100).default(30),
})

const flag = z.union([z.boolean(), z.stringbool()]).default(false)

const configSchema = z
  .strictObject({
    config_version: z.literal('1.0'),
    provider: z.strictObject({ domain, contact: label.optional() }),
    serving_mode: z.enum(['exchange', 'inline', 'kv', 'origin']).default('inline'),
    exchange_api_url: httpUrl.optional(),
    exchanges: z.tuple([exchangeEntry], exchangeEntry),
    content_policy: contentPolicy.default({ default: 'licensed', rules: [] }),
    bot_detection: botDetection.prefault({}),
    signing: z.strictObject({
      mode: z.enum(['cdn-native', 'hmac']).default('hmac'),
      max_ttl_seconds: z.int().min(1).max(86_400).default(300),
      agent_binding_enabled: flag,
      single_use_enabled: flag,
    }),
  })
  .refine(({ serving_mode, exchange_api_url }) => serving_mode !== 'exchange' || exchange_api_url, {
    path: ['exchange_api_url'],
    error: 'the exchange serving mode needs it',
  })

const storedSchema = z.object({
  config_version: z.literal('1.0'),
  content_policy: contentPolicy.optional(),
  bot_detection: botDetection.optional(),
})

export type EdgeConfig = z.output<typeof configSchema>

/** RAMP's `EdgeConfigDocument`. It is checked when first used, so a JSON import can be passed as it is. */
export interface EdgeConfigDocument {
  readonly provider?: object
  readonly signing?: object
  readonly [member: string]: unknown
}

function given(members: Record<string, unknown>): object {
  return Object.fromEntries(Object.entries(members).filter(([, value]) => value !== undefined))
}

function withVariables(document: EdgeConfigDocument, env: EdgeEnv): EdgeConfig {
  const {
    RAMP_MARKETPLACE_ENDPOINT: endpoint,
    RAMP_MARKETPLACE_RELATIONSHIP: relationship = 'DIRECT',
  } = env
  const merged = {
    config_version: '1.0',
    ...document,
    ...given({
      serving_mode: env.RAMP_SERVING_MODE,
      exchange_api_url: env.RAMP_EXCHANGE_API_URL,
      exchanges: endpoint && [{ domain: env.RAMP_MARKETPLACE_DOMAIN, endpoint, relationship }],
    }),
    provider: {
      ...document.provider,
      ...given({ domain: env.RAMP_PROVIDER, contact: env.RAMP_CONTACT }),
    },
    signing: {
      ...document.signing,
      ...given({
        mode: env.RAMP_SIGNING_MODE,
        agent_binding_enabled: env.RAMP_AGENT_BINDING,
        single_use_enabled: env.RAMP_SINGLE_USE,
      }),
    },
  }
  const config = parse(configSchema, merged, 'edge configuration')
  if (config.serving_mode === 'kv' && !env.RAMP_KV)
    throw new InputError('the kv serving mode needs RAMP_KV')
  return config
}

async function load(document: EdgeConfigDocument, env: EdgeEnv): Promise<EdgeConfig> {
  const config = withVariables(document, env)
  const stored = await env.RAMP_KV?.get('ramp:config')
  if (stored) Object.assign(config, parseJson(storedSchema, stored, 'ramp:config in the store'))
  if (env.RAMP_CMS_URL) {
    const signal = AbortSignal.timeout(CMS_TIMEOUT_MS)
    const answer = await fetch(env.RAMP_CMS_URL, { signal, redirect: 'manual' })
    const text = await readDocument(answer, MAX_POLICY_BYTES)
    config.content_policy = parseJson(contentPolicy, text, 'content policy from the CMS')
  }
  return config
}

/** Keeps the last good configuration through a bad update. Without one, it throws. */
export class Configuration {
  #last?: { readonly config: EdgeConfig; until: number }

  constructor(private readonly document: EdgeConfigDocument) {}

  async current({ env, defer }: Visit): Promise<EdgeConfig> {
    const refresh = async (): Promise<EdgeConfig> => {
      const config = await load(this.document, env)
      this.#last = { config, until: unixNow() + REFRESH_SECONDS }
      return config
    }
    const last = this.#last
    if (!last) return refresh()
    if (unixNow() >= last.until) {
      last.until = unixNow() + REFRESH_SECONDS
      defer(refresh())
    }
    return last.config
  }
}
