// What a provider publishes: ramp.json and rsl.txt.

import { z } from 'zod'
import { httpUrl, label, VERSION } from './wire.js'

export const MANIFEST_PATH = '/.well-known/ramp.json'
export const CHALLENGE_PATH = '/.well-known/ramp-verify/'
export const MAX_MANIFEST_BYTES: number = 64 * 1024

export const exchangeEntry = z.object({
  domain: label,
  endpoint: httpUrl,
  relationship: z.enum(['DIRECT', 'RESELLER']),
})

export const manifestSchema = z.object({
  ver: z.literal(VERSION),
  provider: label,
  exchanges: z.array(z.object({ endpoint: httpUrl })),
})

export function formatManifest(
  { domain, contact }: { readonly domain: string; readonly contact?: string },
  exchanges: readonly z.output<typeof exchangeEntry>[],
): string {
  return JSON.stringify({ ver: VERSION, provider: domain, contact, exchanges })
}

export interface RslRule {
  /** A glob. */
  readonly url: string
  readonly permits?: readonly string[]
  readonly prohibits?: readonly string[]
  readonly payment?: { readonly type: string; readonly amount?: string; readonly currency?: string }
}

function xml(text: string): string {
  return text.replace(/\p{Cc}/gu, '').replace(/[<>&"']/g, (mark) => `&#${mark.charCodeAt(0)};`)
}

function usage(tag: string, uses: readonly string[] = []): string {
  return uses.length > 0 ? `<${tag} type="usage">${xml(uses.join(' '))}</${tag}>` : ''
}

function paymentOf({ payment }: RslRule): string {
  if (!payment) return ''
  const { type, amount, currency = '' } = payment
  const price = amount ? `<amount currency="${xml(currency)}">${xml(amount)}</amount>` : ''
  return `<payment type="${xml(type)}">${price}</payment>`
}

export function formatRsl(rules: readonly RslRule[]): string {
  const contents = rules.map((rule) => {
    const terms =
      usage('permits', rule.permits) + usage('prohibits', rule.prohibits) + paymentOf(rule)
    return `  <content url="${xml(rule.url)}"><license>${terms}</license></content>\n`
  })
  return `<?xml version="1.0" encoding="UTF-8"?>\n<rsl xmlns="https://rslstandard.org/rsl">\n${contents.join('')}</rsl>\n`
}
