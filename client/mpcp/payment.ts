// One payment, as its decision, its quotes and its settlement describe it. None of them is signed.

import { usdcOn } from '../core/networks.js'
import { computeSettlementIntentHash } from './digest.js'
import { type Asset, assetId, partyId, type Rail } from './fields.js'
import { type Fault, fault } from './findings.js'
import type {
  PaymentPolicyDecision,
  Settlement,
  SettlementIntent,
  SettlementQuote,
  Transfer,
} from './schemas.js'

/** Every rail, asset and destination that is named must be allowed. */
export interface Payment {
  readonly decision?: PaymentPolicyDecision
  readonly settlement?: Settlement
  /** The chosen quote. With no choice, the one that was settled, or else all. */
  readonly quotes: readonly SettlementQuote[]
  /** What counts against limits: the price, or else the most that is transferred. */
  readonly amount?: bigint
  /** The price's. */
  readonly currency?: string
  readonly rails: readonly Rail[]
  readonly assets: readonly Asset[]
  readonly destinations: readonly string[]
}

const DOLLARS = ['USD', 'USDC', 'RLUSD']

export function isDollar(currency: string): boolean {
  return DOLLARS.includes(currency)
}

function transferOf({ rail, amount, asset, destination }: SettlementQuote): Transfer {
  return { rail, amount: amount.amount, asset, destination }
}

/** The first member that `actual` does not have as `expected` names it. */
function difference(actual: Transfer, expected: Partial<Transfer>): string | undefined {
  const { rail, amount, asset, destination } = expected
  if (rail && actual.rail !== rail) return 'rail'
  if (amount && BigInt(actual.amount) !== BigInt(amount)) return 'amount'
  if (asset && (!actual.asset || assetId(actual.asset) !== assetId(asset))) return 'asset'
  if (destination && partyId(actual.destination ?? '') !== partyId(destination))
    return 'destination'
  return undefined
}

function quotesOf(decision?: PaymentPolicyDecision, settlement?: Settlement): SettlementQuote[] {
  const { settlementQuotes: all = [], chosen } = decision ?? {}
  if (chosen) return all.filter(({ quoteId }) => quoteId === chosen.quoteId)
  const settled = settlement && all.find((quote) => !difference(settlement, transferOf(quote)))
  return settled ? [settled] : all
}

function present<Item>(items: (Item | undefined)[]): Item[] {
  return items.filter((item) => item !== undefined)
}

export function paymentOf(
  decision: PaymentPolicyDecision | undefined,
  settlement: Settlement | undefined,
  merchantId: string | undefined,
): Payment {
  const quotes = quotesOf(decision, settlement)
  const transfers = quotes.map(transferOf)
  if (settlement) transfers.push(settlement)
  const rails = present([decision?.rail, decision?.chosen?.rail])
  const assets = decision?.asset ? [decision.asset] : []
  const destinations = merchantId ? [merchantId] : []
  const price = decision?.priceFiat
  let amount = price && BigInt(price.amountMinor)
  for (const transfer of transfers) {
    rails.push(transfer.rail)
    if (transfer.asset) assets.push(transfer.asset)
    if (transfer.destination) destinations.push(transfer.destination)
    if (!price && BigInt(transfer.amount) >= (amount ?? 0n)) amount = BigInt(transfer.amount)
  }
  const currency = price?.currency
  return { decision, settlement, quotes, amount, currency, rails, assets, destinations }
}

function dollarDecimals({ asset, amount }: SettlementQuote): number | undefined {
  if (!asset || asset.kind === 'XRP') return undefined
  if (asset.kind === 'IOU') return isDollar(asset.currency) ? amount.decimals : undefined
  const [network, token] =
    asset.kind === 'SPL' ? [asset.network, asset.mint] : [`eip155:${asset.chainId}`, asset.token]
  const usdc = usdcOn(network)
  return usdc && partyId(usdc.address) === partyId(token) ? usdc.decimals : undefined
}

/** A quote's worth in units of `10 ** -minorUnit` dollars, if its asset is known to be dollars. */
export function dollarWorth(quote: SettlementQuote, minorUnit: number): bigint | undefined {
  const decimals = dollarDecimals(quote)
  if (decimals === undefined) return undefined
  return (BigInt(quote.amount.amount) * 10n ** BigInt(minorUnit)) / 10n ** BigInt(decimals)
}

/** Whether the decision's choice is one quote, and on the rail and in the asset that it names. */
export function choiceFault({ decision, quotes }: Payment): Fault | undefined {
  if (!decision?.chosen || !decision.settlementQuotes) return undefined
  const [quote, another] = quotes
  if (!quote || another) return fault('mismatch', 'the decision must have its chosen quote once')
  const { rail = quote.rail, asset = quote.asset } = decision
  const member =
    decision.chosen.rail === rail
      ? difference(transferOf(quote), { rail, asset: quote.asset && asset })
      : 'rail'
  return member
    ? fault('mismatch', `the chosen quote's ${member} is not the decision's`)
    : undefined
}

export function settlementFault(
  settlement: Settlement,
  { decision, quotes: [quote] }: Payment,
  grantId: string,
): Fault | undefined {
  const decided = { rail: decision?.rail ?? decision?.chosen?.rail, asset: decision?.asset }
  const member =
    (settlement.grantId ?? grantId) === grantId
      ? ((quote && difference(settlement, transferOf(quote))) ?? difference(settlement, decided))
      : 'grant'
  if (!member) return undefined
  return fault('settlement_mismatch', `the settlement's ${member} is not what was authorised`)
}

/** @param written The intent as it was given, which is what its hash covers. */
export function intentFault(
  intent: SettlementIntent,
  written: object,
  { quotes, settlement }: Pick<Payment, 'quotes' | 'settlement'>,
  intentHash?: string,
): Fault | undefined {
  const hash = computeSettlementIntentHash(written)
  if (present([intent.intentHash, intentHash]).some((claimed) => claimed !== hash)) {
    return fault('intent_hash_mismatch', `the intent's hash is ${hash}`)
  }
  const transfers = settlement ? [settlement] : quotes.map(transferOf)
  const members = transfers.map((transfer) => difference(transfer, intent))
  if (members.length === 0 || members.includes(undefined)) return undefined
  return fault('intent_mismatch', `the payment's ${members[0]} is not the intent's`)
}
