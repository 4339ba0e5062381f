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

export const RECEIPT = toEventSelector(getAbiItem({ abi, name: 'Receipt' }))
const CALL_FAILED = toEventSelector(getAbiItem({ abi, name: 'CallFailed' }))
const FIRST_PAGE_BLOCKS = 500n
const PARALLEL_READS = 8

interface Match {
  readonly address: Address
  readonly topics: LogTopic[]
}

export function logsOf(gate: Address, selector: Hex, logs: readonly RpcLog[]): RpcLog[] {
  return logs.filter((log) => isAddressEqual(log.address, gate) && log.topics[0] === selector)
}

/** Newest first. Recent nodes put the block's time in each log, and others are asked for the block. */
export async function* withTimes(
  node: EvmNode,
  logs: readonly RpcLog[],
): AsyncGenerator<{ log: RpcLog; time: number }> {
  const times = new Map<Hex | null, Promise<number>>()
  const timed = async (log: RpcLog): Promise<{ log: RpcLog; time: number }> => {
    if (log.blockTimestamp) return { log, time: Number(log.blockTimestamp) }
    const blockNumber = BigInt(log.blockNumber ?? 0)
    const time =
      times.get(log.blockHash) ??
      node
        .ask((client) => client.getBlock({ blockNumber }))
        .then((block) => Number(block.timestamp))
    times.set(log.blockHash, time)
    return { log, time: await time }
  }
  const sorted = logs.toSorted(
    (one, other) =>
      Number(other.blockNumber) - Number(one.blockNumber) ||
      Number(other.logIndex) - Number(one.logIndex),
  )
  for (let start = 0; start < sorted.length; start += PARALLEL_READS) {
    yield* await Promise.all(sorted.slice(start, start + PARALLEL_READS).map(timed))
  }
}

/** Newest first. */
export async function* receiptsIn(
  node: EvmNode,
  gate: Address,
  logs: readonly RpcLog[],
): AsyncGenerator<Receipt> {
  for await (const { log, time } of withTimes(node, logsOf(gate, RECEIPT, logs))) {
    const { data, topics, transactionHash } = log
    const { ref, attestor, count, ...fields } = decodeEventLog({
      abi,
      eventName: 'Receipt',
      data,
      topics,
    }).args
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

/** For a block with more logs than the node gives at once. */
async function logsOfBlock(node: EvmNode, match: Match, block: bigint): Promise<RpcLog[]> {
  const receipts = await node.ask((client) =>
    client.request({ method: 'eth_getBlockReceipts', params: [numberToHex(block)] }),
  )
  const matches = ({ address, topics }: RpcLog): boolean =>
    isAddressEqual(address, match.address) &&
    match.topics.every((topic, index) => !topic || [topic].flat().includes(topics[index] ?? '0x'))
  if (!receipts) throw new UnreachableError(`the node lacks block ${block}`)
  return receipts.flatMap(({ logs }) => logs.filter(matches))
}

/**
 * Pages of logs from block `last` back to `first`. They shrink when the node refuses one, and grow
 * again after a while, since a limit on results binds only where logs are dense.
 *
 * @param isWhole Tells a page that the node has cut short without saying so.
 */
export async function* logsBefore(
  node: EvmNode,
  match: Match,
  last: bigint,
  first = 0n,
  isWhole: (logs: readonly RpcLog[]) => boolean = () => true,
): AsyncGenerator<RpcLog[]> {
  const read = async (from: bigint, to: bigint): Promise<RpcLog[] | UnreachableError> => {
    const filter = { ...match, fromBlock: numberToHex(from), toBlock: numberToHex(to) }
    try {
      const logs = await node.ask((client) =>
        client.request({ method: 'eth_getLogs', params: [filter] }),
      )
      return isWhole(logs)
        ? logs
        : new UnreachableError(`the node lacks logs before block ${to + 1n}: it lags or was pruned`)
    } catch (error) {
      // Nodes word their limits in too many ways to match, so any failure counts as one.
      if (error instanceof UnreachableError) return error
      throw error
    }
  }
  let [to, size, patience, served] = [last, FIRST_PAGE_BLOCKS, 0, 0]
  while (to >= first) {
    const from = to - first < size ? first : to - size + 1n
    let page = await read(from, to)
    if (page instanceof UnreachableError) {
      if (from < to) {
        // Each growth that fails makes the next wait longer, so a limit on ranges costs few requests.
        if (served > 0 || patience === 0) patience = Math.min(patience * 2 + 4, 256)
        size = (to - from + 1n) / 2n
        served = 0
        continue
      }
      const logs = await logsOfBlock(node, match, to).catch(() => [])
      // With none, the block's size was not the cause.
      if (logs.length === 0 || !isWhole(logs)) throw page
      page = logs
    }
    yield page
    to = from - 1n
    if (++served > patience) size *= 2n
  }
}

/** A log does not give the kind. Only a sweep pays the owner. */
export function withSweep(receipt: Receipt, { owner }: Grant['terms']): Receipt {
  return receipt.payee === owner ? { ...receipt, kind: 'sweep' } : receipt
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
    for await (const receipt of receiptsIn(node, gate, logs)) yield withSweep(receipt, terms)
  }
}
