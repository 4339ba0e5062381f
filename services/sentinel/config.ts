// The sentinel's configuration file. Its paths start from its own folder.

import { z } from 'zod'
import { InputError, quote } from '../../client/core/errors.js'
import { canonicalAddress, familyOf } from '../../client/core/family.js'
import { MAX_DECIMALS, SMALLEST_UNITS, SYMBOL, type Token } from '../../client/core/money.js'
import { resolveNetwork, usdcOn } from '../../client/core/networks.js'
import { readText } from '../../client/files/text.js'
import { readConfig } from '../../client/files/yaml.js'
import { parseMoney } from '../../client/policy/amounts.js'
import { parseDuration } from '../../client/policy/durations.js'
import { parseLimit } from '../../client/policy/limits.js'
import { beside, databaseBeside } from '../../facilitators/http/config-file.js'
import type { SentinelOptions } from './sentinel.js'
import type { Rule } from './types.js'
import { webhook } from './webhook.js'

const MAX_SECRET_BYTES = 1_024

const ruleSchema = z
  .strictObject({
    rate: z.string('expected a rate such as 10 USDC per hour').max(200).optional(),
    payment_over: z.string('expected an amount such as 5 USDC').max(200).optional(),
    new_payee: z.literal(true).optional(),
    action: z.enum(['pause', 'alert']).default('pause'),
  })
  .refine(
    (rule) => Object.keys(rule).length === 2,
    'a rule has one of rate, payment_over and new_payee',
  )

const rulesSchema = z.array(ruleSchema).max(32).default([])

const tokenSchema = z.strictObject({
  address: z.string(),
  symbol: z.string().regex(SYMBOL, 'expected a letter and up to 15 letters, digits or points'),
  decimals: z.int().min(0).max(MAX_DECIMALS),
})

const chainSchema = z.strictObject({
  network: z.string().transform(resolveNetwork),
  rpc: z.union([z.string(), z.array(z.string()).min(1)], 'expected a URL or a list of them'),
  gate: z.string().optional(),
  priority_fee: z.int().optional(),
  owner: z.string(),
  guardian_key: z.string().optional(),
  known_payees: z.array(z.string()).default([]),
  tokens: z.array(tokenSchema).default([]),
  rules: rulesSchema,
})

const fileSchema = z.strictObject({
  version: z.literal(1).default(1),
  database: z.string().default('sentinel.db'),
  interval: z.string().default('2 seconds'),
  nearly_spent_percent: z.int().min(1).max(100).optional(),
  expiry_warning: z.string().optional(),
  chains: z.array(chainSchema).min(1).max(32),
  rules: rulesSchema,
  webhooks: z
    .array(z.strictObject({ url: z.string(), secret_file: z.string() }))
    .max(16)
    .default([]),
})

export interface ChainConfig {
  readonly network: string
  readonly rpc: string | string[]
  readonly gate?: string
  readonly priorityFee?: number
  readonly owner: string
  readonly guardianKey?: string
  readonly tokens: readonly Token[]
  readonly rules: readonly Rule[]
}

export interface Config extends Pick<SentinelOptions, 'database' | 'webhooks' | 'thresholds'> {
  readonly intervalMs: number
  readonly chains: readonly ChainConfig[]
}

export function parseRule(
  { rate, payment_over: over, action }: z.input<typeof ruleSchema>,
  network: string,
  tokens: readonly Token[],
  known: readonly string[] = [],
): Rule {
  const pauses = action !== 'alert'
  const text = rate ?? over
  if (text === undefined) return { kind: 'new_payee', name: 'a new payee', pauses, known }

  const words: string[] = text.toUpperCase().match(/[A-Z][A-Z\d.]*/g) ?? []
  const token = tokens.find(({ symbol }) => words.includes(symbol.toUpperCase()))
  const isCount = rate !== undefined && /^PAYMENTS?$/.test(words[0] ?? '') && !words.includes('AND')
  if (!token && !isCount) {
    throw new InputError(
      `the rule ${quote(text)} names no token that is known on ${network}: write its symbol, and list it under the chain's tokens`,
    )
  }
  const [currency, family] = [token ?? SMALLEST_UNITS, familyOf(network)]
  const common = { pauses, token: token?.address }
  if (rate !== undefined) {
    const limit = parseLimit(text, currency, family)
    return { ...common, kind: 'rate', name: `more than ${text}`, limit }
  }
  const amount = parseMoney(text, currency, family)
  return { ...common, kind: 'payment_over', name: `a payment over ${text}`, amount }
}

function demandDistinct(keys: readonly string[], what: string): void {
  if (new Set(keys).size < keys.length) throw new InputError(`${what} is listed twice`)
}

/** Reads no key, and asks no node. @throws InputError */
export async function readSentinelConfig(path: string): Promise<Config> {
  const file = await readConfig(path, fileSchema)
  const chains = file.chains.map((chain): ChainConfig => {
    const { network, rpc, gate, guardian_key: key } = chain
    const canonical = (address: string): string => canonicalAddress(network, address)
    const listed = chain.tokens.map((token) => ({ ...token, address: canonical(token.address) }))
    const usdc = usdcOn(network)
    const tokens = usdc ? [usdc, ...listed] : listed
    demandDistinct(
      tokens.map(({ symbol }) => symbol.toUpperCase()),
      `a token's symbol on ${network}`,
    )
    const known = chain.known_payees.map(canonical)
    return {
      network,
      rpc,
      gate: gate && canonical(gate),
      priorityFee: chain.priority_fee,
      owner: canonical(chain.owner),
      guardianKey: key === undefined ? undefined : beside(path, key),
      tokens,
      rules: [...file.rules, ...chain.rules].map((rule) => parseRule(rule, network, tokens, known)),
    }
  })
  demandDistinct(
    chains.map(({ network, gate, owner }) => [network, gate, owner].join()),
    "a network's owner",
  )
  const webhooks = await Promise.all(
    file.webhooks.map(async ({ url, secret_file: secret }) =>
      webhook(url, await readText(beside(path, secret), MAX_SECRET_BYTES)),
    ),
  )
  demandDistinct(
    webhooks.map(({ id }) => id),
    'a webhook',
  )
  const intervalMs = parseDuration(file.interval) * 1_000
  if (intervalMs > 60_000) throw new InputError('the interval is at most a minute')
  const { nearly_spent_percent: percent, expiry_warning: expiry } = file
  return {
    database: databaseBeside(path, file.database) ?? file.database,
    intervalMs,
    thresholds: { percent, expiry: expiry === undefined ? undefined : parseDuration(expiry) },
    chains,
    webhooks,
  }
}
