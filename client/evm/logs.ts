import {
  type Address,
  decodeEventLog,
  encodeEventTopics,
  getAbiItem,
  type Hex,
  isAddressEqual,
  numberToHex,
  type RpcLog,
  toEventSelector,
} from 'viem'
import type { GrantgateError } from '../core/errors.js'
import { UnreachableError } from '../core/errors.js'
import type { Receipt } from '../core/receipt.js'
import { revertError } from './errors.js'
import { gateAbi as abi } from './generated/gate.js'
import type { EvmNode } from './node.js'

const RECEIPT = toEventSelector(getAbiItem({ abi, name: 'Receipt' }))
const CALL_FAILED = toEventSelector(getAbiItem({ abi, name: 'CallFailed' }))
const FIRST_PAGE_BLOCKS = 500n

function receiptOf({ data, topics, transactionHash }: RpcLog): Receipt {
  const { ref, time, count, ...fields } = decodeEventLog({
    abi,
    eventName: 'Receipt',
    data,
    topics,
  }).args
  return {
    ...fields,
    time: Number(time),
    count: Number(count),
    reference: ref,
    transaction: transactionHash ?? '',
  }
}

function logsOf(gate: Address, selector: Hex, logs: readonly RpcLog[]): RpcLog[] {
  return logs.filter((log) => isAddressEqual(log.address, gate) && log.topics[0] === selector)
}

export function receiptsIn(gate: Address, logs: readonly RpcLog[]): Receipt[] {
  return logsOf(gate, RECEIPT, logs).map(receiptOf)
}

/**
 * Why each failed call of a batch failed, by its index. A token can call `batch` from inside a
 * payment and so add entries, which is why only a receipt says that a payment settled.
 */
export function failuresIn(gate: Address, logs: readonly RpcLog[]): Map<number, GrantgateError> {
  return new Map(
    logsOf(gate, CALL_FAILED, logs).map(({ data, topics }) => {
      const { index, cause } = decodeEventLog({ abi, eventName: 'CallFailed', data, topics }).args
      return [Number(index), revertError(cause)]
    }),
  )
}

/** A grant's receipts from block `last` backwards. Pages grow until the node refuses one. */
export async function* receiptsBefore(
  node: EvmNode,
  gate: Address,
  grant: Address,
  last: bigint,
): AsyncGenerator<Receipt> {
  const topics = encodeEventTopics({ abi, eventName: 'Receipt', args: { grant } })
  let [to, size, growing] = [last, FIRST_PAGE_BLOCKS, true]
  while (to >= 0n) {
    const from = to < size ? 0n : to - size + 1n
    const filter = { address: gate, topics, fromBlock: numberToHex(from), toBlock: numberToHex(to) }
    let logs: RpcLog[]
    try {
      logs = await node.ask((client) =>
        client.request({ method: 'eth_getLogs', params: [filter] }, { retryCount: 0 }),
      )
    } catch (error) {
      // Nodes word their limits in too many ways to match, so any failure halves the page.
      if (!(error instanceof UnreachableError) || from === to) throw error
      size = (to - from + 1n) / 2n
      growing = false
      continue
    }
    yield* logs.map(receiptOf).sort((one, other) => other.count - one.count)
    to = from - 1n
    if (growing) size *= 2n
  }
}
