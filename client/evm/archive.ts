import {
  type Address,
  decodeAbiParameters,
  decodeEventLog,
  encodeEventTopics,
  erc20Abi,
  getAbiItem,
  type Hex,
  keccak256,
  pad,
  type RpcLog,
  toEventSelector,
} from 'viem'
import type { Archive, History, Progress } from '../chain/archive.js'
import { collectReceipts, type Found } from '../chain/history.js'
import { UnreachableError } from '../core/errors.js'
import { families } from '../core/family.js'
import type { Grant } from '../core/grant.js'
import { type FloatPurchase, isPurchase, type Revocation } from '../core/statement.js'
import { gateAbi as abi } from './generated/gate.js'
import { logsBefore, logsOf, RECEIPT, receiptsIn, withSweep, withTimes } from './logs.js'
import type { EvmNode } from './node.js'
import { evmAddress } from './types.js'

const CREATED = toEventSelector(getAbiItem({ abi, name: 'Created' }))
const REVOKED = toEventSelector(getAbiItem({ abi, name: 'Revoked' }))
const GRANTS_REVOKED = toEventSelector(getAbiItem({ abi, name: 'GrantsRevoked' }))

type Subject = Pick<Grant, 'id' | 'terms'>

/** What the gate logged of a grant. The receipts are newest first. */
interface Logged {
  readonly receipts: Found[]
  revocation?: Revocation
  createdIn?: bigint
}

function topicOf(address: string): Hex {
  return pad(evmAddress(address)).toLowerCase() as Hex
}

/** The grant's own revocation, and those of all its owner's grants to its agent. */
function revocationsIn(gate: Address, logs: readonly RpcLog[], agent: string): RpcLog[] {
  const wholesale = logsOf(gate, GRANTS_REVOKED, logs).filter(
    ({ topics }) => topics[2] === topicOf(agent),
  )
  return [...logsOf(gate, REVOKED, logs), ...wholesale]
}

export class EvmArchive implements Archive {
  constructor(
    private readonly node: EvmNode,
    private readonly gate: Address,
  ) {}

  async history(grant: Subject, onProgress: (progress: Progress) => void): Promise<History> {
    const block = await this.node.ask((client) => client.getBlockNumber())
    const id = evmAddress(grant.id)
    const { terms, count, spent, head, revokedAt } = await this.node.read({
      address: this.gate,
      abi,
      functionName: 'stateOf',
      args: [id],
      block,
    })
    const totals = { count, spent, head }
    const { receipts, revocation, createdIn } = await this.#logged(
      grant,
      { block, count, revokedAt },
      onProgress,
    )
    const state = { id, termsHash: keccak256(terms), ...totals }
    return {
      totals,
      receipts: await collectReceipts(families.evm, state, undefined, receipts),
      revocation,
      purchases: grant.terms.float
        ? await this.#purchases(grant, block, createdIn, onProgress)
        : [],
    }
  }

  async purchasesSince(grant: Subject, since: number): Promise<FloatPurchase[]> {
    const last = await this.node.ask((client) => client.getBlockNumber())
    let first = last
    for (let back = 256n; first > 0n; back *= 2n) {
      first = last > back ? last - back : 0n
      const { timestamp } = await this.node.ask((client) => client.getBlock({ blockNumber: first }))
      if (timestamp < since) break
    }
    const purchases = await this.#purchases(grant, last, first, () => {})
    return purchases.filter(({ time }) => time >= since)
  }

  async holds(transaction: string): Promise<boolean> {
    const receipt = await this.node.ask((client) =>
      client.request({ method: 'eth_getTransactionReceipt', params: [transaction as Hex] }),
    )
    return receipt?.status === '0x1'
  }

  /** Reads back only as far as it must: to the creation if there is a pocket to look into. */
  async #logged(
    { id, terms }: Subject,
    { block, count, revokedAt }: { block: bigint; count: number; revokedAt: number },
    onProgress: (progress: Progress) => void,
  ): Promise<Logged> {
    const { node, gate } = this
    const logged: Logged = { receipts: [] }
    const left = (): number => count - logged.receipts.length
    const lacksRevocation = (): boolean => revokedAt > 0 && !logged.revocation
    const isDone = (): boolean =>
      left() <= 0 && !lacksRevocation() && (!terms.float || logged.createdIn !== undefined)
    // Receipts are numbered, so a page that was cut short shows a gap.
    const isWhole = (logs: readonly RpcLog[]): boolean => {
      const receipts = logsOf(gate, RECEIPT, logs).map(
        ({ data, topics }) => decodeEventLog({ abi, eventName: 'Receipt', data, topics }).args,
      )
      const counts = receipts.map(({ count }) => Number(count))
      const hasGap = counts
        .sort((one, other) => other - one)
        .some((at, index) => at !== left() - index)
      const isFirst = logsOf(gate, CREATED, logs).length > 0
      // Only sweeps follow the revocation, so any other log shows that it was passed over.
      const isEarlier = isFirst || receipts.some(({ payee }) => payee !== terms.owner)
      const skips =
        isEarlier && lacksRevocation() && revocationsIn(gate, logs, terms.agent).length === 0
      return !hasGap && !skips && (!isFirst || receipts.length === left())
    }
    if (isDone()) return logged

    const topics = [[CREATED, RECEIPT, REVOKED, GRANTS_REVOKED], [id, terms.owner].map(topicOf)]
    for await (const logs of logsBefore(node, { address: gate, topics }, block, 0n, isWhole)) {
      for await (const found of receiptsIn(node, gate, logs)) {
        logged.receipts.push(withSweep(found, terms))
      }
      for await (const { log, time } of withTimes(node, revocationsIn(gate, logs, terms.agent))) {
        if (time !== revokedAt) continue
        // Both events have one field that is not indexed.
        const [by] = decodeAbiParameters([{ type: 'address' }], log.data)
        logged.revocation = { time, by, transaction: log.transactionHash ?? '' }
      }
      const [created] = logsOf(gate, CREATED, logs)
      if (created) logged.createdIn = BigInt(created.blockNumber ?? 0)
      onProgress({ reading: 'receipts', found: logged.receipts.length, total: count })
      if (created || isDone()) break
    }
    if (isDone()) return logged
    throw new UnreachableError(`the node lacks logs of grant ${id}: it lags or was pruned`)
  }

  async #purchases(
    grant: Subject,
    last: bigint,
    first: bigint | undefined,
    onProgress: (progress: Progress) => void,
  ): Promise<FloatPurchase[]> {
    const token = evmAddress(grant.terms.token)
    const event = { abi: erc20Abi, eventName: 'Transfer' } as const
    const topics = encodeEventTopics({ ...event, args: { from: evmAddress(grant.id) } })
    const purchases: FloatPurchase[] = []
    for await (const logs of logsBefore(this.node, { address: token, topics }, last, first)) {
      for await (const { log, time } of withTimes(this.node, logs)) {
        const { from, to, value } = decodeEventLog({
          ...event,
          data: log.data,
          topics: log.topics,
        }).args
        if (!isPurchase(grant, { token, from, to, amount: value })) continue
        purchases.push({ time, payee: to, amount: value, transaction: log.transactionHash ?? '' })
      }
      onProgress({ reading: 'purchases', found: purchases.length })
    }
    return purchases.reverse()
  }
}
