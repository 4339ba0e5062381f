import type { LogTopic } from 'viem'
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
  zeroAddress,
} from 'viem'
import type { GrantgateError } from '../core/errors.js'
import { UnreachableError } from '../core/errors.js'
import type { Grant } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import { revertError } from './errors.js'
import { gateAbi as abi } from './generated/gate.js'
import type { EvmNode } from './node.js'
import { evmAddress } from './types.js'

const RECEIPT = toEventSelector(getAbiItem({ abi, name: 'Receipt' }))
const CALL_FAILED = toEventSelector(getAbiItem({ abi, name: 'CallFailed' }))
const FIRST_PAGE_BLOCKS = 500n

function logsOf(gate: Address, selector: Hex, logs: readonly RpcLog[]): RpcLog[] {
  return logs.filter((log) => isAddressEqual(log.address, gate) && log.topics[0] === selector)
}

/** Recent nodes put the block's time in each log. Others are asked for the block. */
async function timeOf(node: EvmNode, log: RpcLog): Promise<number> {
  if (log.blockTimestamp) return Number(log.blockTimestamp)
  const blockNumber = BigInt(log.blockNumber ?? 0)
  return Number((await node.ask((client) => client.getBlock({ blockNumber }))).timestamp)
}

/** Newest first. */
export async function* receiptsIn(
  node: EvmNode,
  gate: Address,
  logs: readonly RpcLog[],
): AsyncGenerator<Receipt> {
  const position = (one: RpcLog, other: RpcLog): number =>
    Number(other.blockNumber) - Number(one.blockNumber) ||
    Number(other.logIndex) - Number(one.logIndex)
  const times = new Map<Hex | null, number>()
  for (const log of logsOf(gate, RECEIPT, logs).sort(position)) {
    const { data, topics, blockHash, transactionHash } = log
    const { ref, attestor, count, ...fields } = decodeEventLog({
      abi,
      eventName: 'Receipt',
      data,
      topics,
    }).args
    const time = times.get(blockHash) ?? (await timeOf(node, log))
    times.set(blockHash, time)
    yield {
      ...fields,
      kind: fields.payee === fields.grant ? 'top-up' : 'payment',
      time,
      count: Number(count),
      reference: ref,
      attestor: attestor === zeroAddress ? undefined : attestor,
      transaction: transactionHash ?? '',
    }
  }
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

/** Pages of logs from block `last` back to `first`. They grow until the node refuses one. */
export async function* logsBefore(
  node: EvmNode,
  match: { address: Address; topics: LogTopic[] },
  last: bigint,
  first = 0n,
): AsyncGenerator<RpcLog[]> {
  let [to, size, growing] = [last, FIRST_PAGE_BLOCKS, true]
  while (to >= first) {
    const from = to - first < size ? first : to - size + 1n
    const filter = { ...match, fromBlock: numberToHex(from), toBlock: numberToHex(to) }
    let logs: RpcLog[]
    try {
      logs = await node.ask((client) => client.request({ method: 'eth_getLogs', params: [filter] }))
    } catch (error) {
      // Nodes word their limits in too many ways to match, so any failure halves the page.
      if (!(error instanceof UnreachableError) || from === to) throw error
      size = (to - from + 1n) / 2n
      growing = false
      continue
    }
    yield logs
    to = from - 1n
    if (growing) size *= 2n
  }
}

/** A grant's receipts from block `last` backwards. */
export async function* receiptsBefore(
  node: EvmNode,
  gate: Address,
  { id, terms }: Grant,
  last: bigint,
): AsyncGenerator<Receipt> {
  const topics = encodeEventTopics({ abi, eventName: 'Receipt', args: { grant: evmAddress(id) } })
  for await (const logs of logsBefore(node, { address: gate, topics }, last)) {
    for await (const receipt of receiptsIn(node, gate, logs)) {
      // Only a sweep pays the owner.
      yield receipt.payee === terms.owner ? { ...receipt, kind: 'sweep' } : receipt
    }
  }
}
