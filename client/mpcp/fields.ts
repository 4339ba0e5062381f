// The values that MPCP's artifacts are made of, and when two of them are the same.

import { z } from 'zod'

const DATE_TIME =
  /^[1-9]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,9})?(?:Z|[+-](?:[01]\d|2[0-3]):?[0-5]\d)?$/
const DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
const ZONED = /[Z+]|T.*-/

function isTime(time: string): boolean {
  if (!DATE_TIME.test(time)) return false
  // `Date.parse` rolls 30 February over into March.
  const month = Number(time.slice(5, 7))
  const leap = Number(time.slice(0, 4)) % (time.startsWith('00', 2) ? 400 : 4) === 0
  return Number(time.slice(8, 10)) <= (month === 2 && leap ? 29 : (DAYS[month - 1] ?? 0))
}

/** Of a well-formed time. One with no zone is UTC, where `Date.parse` would make it local. */
export function secondsOf(time: string): number {
  return Date.parse(time.endsWith('Z') || ZONED.test(time) ? time : `${time}Z`) / 1000
}

export const text = z.string().min(1).max(2048)
export const texts = z.array(text).max(1024)
export const amount = z.string().regex(/^\d{1,78}$/, 'expected a whole number in a string')
export const time = z.string().refine(isTime, 'expected a time like 2030-01-31T12:00:00Z')
export const currency = z.string().regex(/^[A-Z][A-Z\d]{2,9}$/, 'expected a code like USD or USDC')
export const decimals = z.int().min(0).max(77)
export const policyHash = z.string().regex(/^[\da-f]{12,64}$/, 'expected 12 to 64 hex digits')
export const version = z.custom<string | 1>(
  (value) => value === 1 || (typeof value === 'string' && /^1\.\d{1,4}$/.test(value)),
  'expected a version 1.x',
)

/** `solana` is an extension. */
export const railSchema = z.enum(['xrpl', 'evm', 'solana', 'stripe', 'hosted'])
export const rails = z.array(railSchema).min(1).max(16)

const EVM_ADDRESS = /^0x[\da-fA-F]{40}$/

/** `SPL` is an extension. */
export const assetSchema = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('XRP') }),
  z.strictObject({ kind: z.literal('IOU'), currency: text, issuer: text }),
  z.strictObject({ kind: z.literal('ERC20'), chainId: z.int().min(1), token: text }),
  z.strictObject({
    kind: z.literal('SPL'),
    network: z.string().regex(/^solana:[1-9A-HJ-NP-Za-km-z]{32}$/, 'expected a CAIP-2 id'),
    mint: z.string().regex(/^[1-9A-HJ-NP-Za-km-z]{32,44}$/, 'expected a Solana address'),
  }),
])
export const assets = z.array(assetSchema).max(256)

export type Rail = z.infer<typeof railSchema>
export type Asset = z.infer<typeof assetSchema>

/** Equal parties give equal strings. Case matters in every name but an EVM address. */
export function partyId(party: string): string {
  return party.length === 42 && EVM_ADDRESS.test(party) ? party.toLowerCase() : party
}

/** Equal assets give equal strings. */
export function assetId(asset: Asset): string {
  if (asset.kind === 'XRP') return 'XRP'
  if (asset.kind === 'SPL') return `SPL ${asset.network} ${asset.mint}`
  if (asset.kind === 'ERC20') return `ERC20 ${asset.chainId} ${partyId(asset.token)}`
  // With the length, no two pairs of texts join into the same one.
  return `IOU ${asset.currency.length} ${asset.currency} ${asset.issuer}`
}

/** The first of `items` that a list lacks. A missing or empty list restricts nothing. */
export function firstOutside<Item>(
  items: readonly Item[] | undefined,
  allowed: readonly Item[] | undefined,
  idOf: (item: Item) => string = String,
): Item | undefined {
  if (!items?.length || !allowed?.length) return undefined
  // Most lists have one entry, and a set would cost more than it saves.
  const only = allowed.length === 1 ? idOf(allowed[0] as Item) : undefined
  if (only !== undefined) return items.find((item) => idOf(item) !== only)
  const ids = new Set(allowed.map(idOf))
  return items.find((item) => !ids.has(idOf(item)))
}
