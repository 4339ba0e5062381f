import { type Address, type Hex, keccak256, parseTransaction, size } from 'viem'
import type { SignedTransaction } from '../chain/relayer.js'
import { InputError } from '../core/errors.js'
import { batchData, MAX_BATCH, PAYMENT_GAS } from './calls.js'
import type { Fees } from './relay-fees.js'
import type { Relay, RelayCall } from './relay-types.js'

/** A batch's own work for each call, and the 64th of its gas that a call leaves behind. */
const GAS_MARGIN = 40_000n
const GAS_PER_BYTE = 16n
/** EIP-7825. */
const MAX_GAS = 2n ** 24n
/** By default, go-ethereum refuses a transaction that could cost more than one coin. */
const MAX_FEE = 10n ** 18n

/**
 * Each call has passed simulation within `PAYMENT_GAS`, so no estimate is needed, and none can
 * raise the limit. Unused gas is not paid for.
 */
export function gasFor(calls: readonly Pick<RelayCall, 'data'>[]): bigint {
  return calls.reduce(
    (gas, { data }) => gas + PAYMENT_GAS + GAS_MARGIN + GAS_PER_BYTE * BigInt(size(data)),
    2n * GAS_MARGIN,
  )
}

/** Whether nodes take a transaction of these calls at any fee up to `maxFeePerGas`. */
export function fitsOne(calls: readonly RelayCall[], maxFeePerGas: bigint): boolean {
  const gas = gasFor(calls)
  return calls.length <= MAX_BATCH && gas <= MAX_GAS && gas * maxFeePerGas <= MAX_FEE
}

export function feesOf({ bytes }: SignedTransaction): Fees {
  const { gasPrice, maxFeePerGas, maxPriorityFeePerGas = 0n } = parseTransaction(bytes as Hex)
  return maxFeePerGas ? { most: maxFeePerGas, tip: maxPriorityFeePerGas } : { most: gasPrice ?? 0n }
}

export async function signCalls(
  { signer, rater, chainId }: Relay,
  { sender, nonce, calls }: { sender: string; nonce?: number; calls: readonly RelayCall[] },
  { most, tip }: Fees,
): Promise<SignedTransaction> {
  const key = [signer, rater].find((each) => each?.address === sender)
  if (!key?.signTransaction) throw new InputError(`no key here signs transactions for ${sender}`)
  const [first] = calls
  const bytes = await key.signTransaction({
    chainId,
    nonce,
    to: first?.to ?? (sender as Address),
    data: first && batchData(calls.map(({ data }) => data)),
    gas: gasFor(calls),
    ...(tip === undefined ? { gasPrice: most } : { maxFeePerGas: most, maxPriorityFeePerGas: tip }),
  })
  return { hash: keccak256(bytes), bytes }
}
