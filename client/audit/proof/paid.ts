// What every receipt comes down to, and the bounds that an intent or a mandate sets on it.

import { formatAmount } from '../../core/money.js'
import { usdcOn } from '../../core/networks.js'
import { formatTime } from '../../core/time.js'
import { demand, type Finding, together, unchecked } from '../findings.js'

/** A payment as its receipt tells it. Whether to believe the receipt is another matter. */
export interface Paid {
  /** In the asset's smallest unit. */
  readonly amount: bigint
  /** A token's address, a currency's code in upper case, or `circle:` and Circle's id of a token. */
  readonly asset: string
  readonly payee?: string
  readonly time?: number
  /** For a payment that a checkpoint can show. */
  readonly network?: string
  readonly payer?: string
  /** The grants under which the gate made such a payment: a batch may hold several. */
  readonly grants?: readonly string[]
}

export interface Bounds {
  readonly start?: number
  /** Exclusive. */
  readonly end?: number
  readonly asset?: string
  readonly minAmount?: bigint
  readonly maxAmount?: bigint
  readonly payees?: readonly string[]
}

export function describePaid({ amount, asset, payee, network = '' }: Paid): string {
  const usdc = usdcOn(network)
  const what = usdc?.address === asset ? formatAmount(amount, usdc) : `${amount} units of ${asset}`
  return payee === undefined ? what : `${what} to ${payee}`
}

const isEvmAddress = (name: string): boolean => /^0x[0-9a-f]{40}$/i.test(name)

const spelling = (name: string): string => (isEvmAddress(name) ? name.toLowerCase() : name)

/** Names of two sorts may mean the same thing, as a shop's name and its address do. */
function sortOf(name: string): string {
  if (isEvmAddress(name) || /^[1-9A-HJ-NP-Za-km-z]{32,44}$/.test(name)) return 'address'
  return name.startsWith('circle:') ? 'circle' : 'name'
}

/** Whether a name is listed, or undefined if no listed name can be compared with it. */
function isAmong(names: readonly string[], name: string | undefined): boolean | undefined {
  if (name === undefined) return undefined
  if (names.map(spelling).includes(spelling(name))) return true
  const comparable = names.length === 0 || names.some((other) => sortOf(other) === sortOf(name))
  return comparable ? false : undefined
}

/**
 * Demands that an action at `time`, and its payment, keep to the bounds of `what`.
 *
 * @returns The bounds that cannot be held against this payment, if there are any.
 */
export function demandWithin(
  what: string,
  { start = 0, end, asset, minAmount = 0n, maxAmount, payees }: Bounds,
  time: number,
  paid?: Paid,
): Finding | undefined {
  demand(time >= start, `${what} was not yet valid at ${formatTime(time)}`)
  demand(end === undefined || time < end, `${what} had expired at ${formatTime(time)}`)
  if (!paid) return undefined

  const open: Finding[] = []
  const payment = `the payment of ${describePaid(paid)}`
  const inAsset = asset === undefined || isAmong([asset], paid.asset)
  demand(inAsset !== false, `${payment} is not in ${asset}, which ${what} names`)
  if (inAsset) {
    demand(paid.amount >= minAmount, `${payment} is below the minimum of ${what}`)
    demand(paid.amount <= (maxAmount ?? paid.amount), `${payment} is over the maximum of ${what}`)
  } else open.push(unchecked(`${what} counts in ${asset}, and the receipt in ${paid.asset}`))

  const listed = payees === undefined || isAmong(payees, paid.payee)
  demand(listed !== false, `${payment} went to a payee that ${what} does not list`)
  if (!listed) open.push(unchecked(`the receipt does not name its payee as ${what} does`))
  return open.length > 0 ? together(...open) : undefined
}
