import { parseGwei } from 'viem'
import type { CourierOptions } from '../chain/relayer.js'
import { InputError, RefusedError } from '../core/errors.js'
import type { EvmNode } from './node.js'

export type Settings = Required<CourierOptions>

/** In wei a unit of gas. A chain without EIP-1559 has no tip. */
export interface Fees {
  readonly most: bigint
  readonly tip?: bigint
}

const ROLLUP = { confirmations: 2, maxFeePerGas: parseGwei('5') }
const OTHER = { confirmations: 3, maxFeePerGas: parseGwei('500') }
const BY_CHAIN: Readonly<Record<number, typeof OTHER>> = {
  1: { confirmations: 2, maxFeePerGas: parseGwei('100') },
  10: ROLLUP,
  8453: ROLLUP,
  84532: ROLLUP,
  // These two make blocks on demand, so a second might be long in coming.
  42161: { ...ROLLUP, confirmations: 1 },
  31337: { confirmations: 1, maxFeePerGas: parseGwei('50') },
}

export function settingsOf(chainId: number, options: CourierOptions): Settings {
  const defaults = BY_CHAIN[chainId] ?? OTHER
  const {
    confirmations = defaults.confirmations,
    maxFeePerGas = defaults.maxFeePerGas,
    replaceAfterMs = 30_000,
  } = options
  if (!Number.isInteger(confirmations) || confirmations < 1) {
    throw new InputError('confirmations are a whole number from 1')
  }
  if (maxFeePerGas <= 0n) throw new InputError('the fee cap is at least 1 wei')
  if (!(replaceAfterMs >= 0)) throw new InputError('the time before a replacement is not negative')
  return { confirmations, maxFeePerGas, replaceAfterMs }
}

const least = (one: bigint, other: bigint): bigint => (one < other ? one : other)
const greatest = (one: bigint, other: bigint): bigint => (one > other ? one : other)

/** @throws RefusedError if the next block's price is over the cap. */
export async function marketFees(node: EvmNode, cap: bigint): Promise<Fees> {
  const [{ baseFeePerGas }, price] = await node.ask((client) =>
    Promise.all([client.getBlock(), client.getGasPrice()]),
  )
  if ((baseFeePerGas ?? price) > cap) {
    throw new RefusedError('FeesOverCap', `gas costs ${price} wei, over the cap of ${cap}`)
  }
  if (baseFeePerGas === null) return { most: price }
  const tip = least(greatest(price - baseFeePerGas, 0n), cap)
  // Twice the base fee outlasts five full blocks.
  return { most: least(2n * baseFeePerGas + tip, cap), tip }
}

/** Nodes take a replacement only at a tenth more. @returns Nothing if the cap has no room for that. */
export function raisedFees(old: Fees, market: Fees, cap: bigint): Fees | undefined {
  const raise = (fee: bigint): bigint => fee + fee / 8n + 1n
  if (raise(old.most) > cap) return undefined
  const most = greatest(raise(old.most), market.most)
  return {
    most,
    tip: old.tip === undefined ? undefined : greatest(raise(old.tip), market.tip ?? 0n),
  }
}
