import type { Address, Hex, RpcTransactionReceipt } from 'viem'
import type { Delivery, Landing, Remedy, Watch } from '../chain/relayer.js'
import { RefusedError } from '../core/errors.js'
import { marketFees, raisedFees, type Settings } from './relay-fees.js'
import { outcomesOf } from './relay-outcomes.js'
import { feesOf, signCalls } from './relay-transaction.js'
import type { Relay, RelayCall } from './relay-types.js'

const MAX_GAPS_AT_ONCE = 16

/** Remembers no receipt between looks, so a block that is reorganized away is simply not seen. */
export class EvmWatch implements Watch {
  readonly #since = performance.now()
  /** Since when the nonce has been used up with none of our transactions to be found. */
  #displacedSince?: number

  constructor(
    private readonly relay: Relay,
    private readonly settings: Settings,
    private readonly delivery: Delivery<RelayCall>,
  ) {}

  async look(): Promise<Landing | undefined> {
    const { calls } = this.delivery
    const mined = await this.#mined()
    if (mined) {
      this.#displacedSince = undefined
      if (!(await this.#isFinal(mined))) return undefined
      const outcomes = await outcomesOf(this.relay, mined, calls)
      return { transaction: mined.transactionHash, outcomes }
    }
    if (!this.#isOverdue(this.#since) || !(await this.#isDisplaced())) {
      this.#displacedSince = undefined
      return undefined
    }
    // One URL can stand for several nodes, and a node can count a transaction before it indexes it.
    const before = this.#displacedSince
    this.#displacedSince ??= performance.now()
    if (before === undefined || !this.#isOverdue(before)) return undefined
    const error = new RefusedError('Displaced', "another transaction took this one's nonce")
    return { outcomes: calls.map(() => ({ error })) }
  }

  async remedy(): Promise<Remedy> {
    const { nonce = 0, transactions } = this.delivery
    const last = transactions.at(-1)
    if (!last || !this.#isOverdue(this.#since)) return {}
    const next = await this.#count()
    if (next > nonce) return {}
    const length = Math.min(nonce - next, MAX_GAPS_AT_ONCE)
    const missing = Array.from({ length }, (_, index) => next + index)

    const cap = this.settings.maxFeePerGas
    const [old, market] = [feesOf(last), await marketFees(this.relay.node, cap)]
    // Paying more does nothing for a transaction that only waits for an earlier one.
    const fees = (next === nonce || market.most > old.most) && raisedFees(old, market, cap)
    return {
      missing,
      replacement: fees ? await signCalls(this.relay, this.delivery, fees) : undefined,
    }
  }

  #isOverdue(since: number): boolean {
    return performance.now() - since >= this.settings.replaceAfterMs
  }

  #count(blockNumber?: bigint): Promise<number> {
    const address = this.delivery.sender as Address
    return this.relay.node.ask((client) =>
      client.getTransactionCount(
        blockNumber === undefined ? { address } : { address, blockNumber },
      ),
    )
  }

  async #mined(): Promise<RpcTransactionReceipt | undefined> {
    for (const { hash } of this.delivery.transactions.toReversed()) {
      const receipt = await this.relay.node.ask((client) =>
        client.request({ method: 'eth_getTransactionReceipt', params: [hash as Hex] }),
      )
      if (receipt?.blockNumber) return receipt
    }
    return undefined
  }

  async #finalBlock(): Promise<bigint> {
    const head = await this.relay.node.ask((client) => client.getBlockNumber())
    return head + 1n - BigInt(this.settings.confirmations)
  }

  async #isFinal({ blockNumber, blockHash }: RpcTransactionReceipt): Promise<boolean> {
    if (this.settings.confirmations === 1) return true
    if (BigInt(blockNumber) > (await this.#finalBlock())) return false
    const block = await this.relay.node.ask((client) =>
      client.request({ method: 'eth_getBlockByNumber', params: [blockNumber, false] }),
    )
    return block?.hash === blockHash
  }

  async #isDisplaced(): Promise<boolean> {
    const { nonce = 0, transactions } = this.delivery
    const final = await this.#finalBlock()
    if (final < 0n || (await this.#count(final)) <= nonce) return false
    for (const { hash } of transactions) {
      const known = await this.relay.node.ask((client) =>
        client.request({ method: 'eth_getTransactionByHash', params: [hash as Hex] }),
      )
      if (known?.blockNumber) return false
    }
    return true
  }
}
