import { type Address, type Hex, keccak256, type RpcTransactionReceipt } from 'viem'
import { confirm } from '../chain/confirm.js'
import { NodeError } from '../chain/endpoint.js'
import { Queues } from '../chain/queue.js'
import { Recent } from '../chain/recent.js'
import { InputError, RefusedError, UnreachableError } from '../core/errors.js'
import type { EvmNode } from './node.js'
import type { EvmSigner } from './types.js'

interface Transaction {
  readonly to?: Address
  readonly data?: Hex
  readonly value?: bigint
}

type Fees = { maxFeePerGas: bigint; maxPriorityFeePerGas: bigint } | { gasPrice: bigint }

/** The state can change between an estimate and its block: a counter's first write costs more. */
const GAS_MARGIN = 40_000n

/** How long to wait for a node to count a transaction that it has taken. */
const COUNT_LAG_MS = 15_000

/** Signs, broadcasts and confirms transactions. */
export class Sender {
  /** One signer's transactions go out in turn, so that each sees the nonce after the last. */
  readonly #turns = new Queues()
  /** Each signer's latest nonce, and until when a lower count is only the node's lag. */
  readonly #latest = new Recent<{ nonce: number; until: number }>()

  constructor(
    private readonly node: EvmNode,
    readonly chainId: number,
  ) {}

  /**
   * @param mostGas Refuse a transaction that needs more.
   * @returns The hash, also when the node's reply was lost: the transaction may be on its way.
   */
  async broadcast(signer: EvmSigner, transaction: Transaction, mostGas?: bigint): Promise<Hex> {
    const { address, signTransaction } = signer
    if (!signTransaction) throw new InputError('this account signs no transactions: use a relayer')
    const [estimate, fees] = await Promise.all([
      this.node.ask((client) =>
        client.estimateGas({ ...transaction, account: address, prepare: false }),
      ),
      this.#fees(),
    ])
    if (mostGas !== undefined && estimate > mostGas) {
      throw new RefusedError('TooCostly', `the call needs more than ${mostGas} gas`)
    }
    return this.#turns.run(address, async () => {
      const nonce = await this.#nextNonce(address)
      const gas = estimate + GAS_MARGIN
      const signed = await signTransaction.call(signer, {
        ...transaction,
        ...fees,
        chainId: this.chainId,
        nonce,
        gas,
      })
      const hash = await this.publish(signed)
      this.#latest.set(address, { nonce, until: performance.now() + COUNT_LAG_MS })
      return hash
    })
  }

  async publish(signed: Hex): Promise<Hex> {
    const hash = keccak256(signed)
    const send = (): Promise<Hex> =>
      this.node.ask((client) => client.sendRawTransaction({ serializedTransaction: signed }))
    try {
      await send()
    } catch (error) {
      const lost = error instanceof UnreachableError && !(error instanceof NodeError)
      // The request may be what was lost. If it was the reply, the node refuses the repeat.
      if (lost) await send().catch(() => undefined)
      else if (!(await this.#isKnown(hash))) throw error
    }
    return hash
  }

  /** @throws UnconfirmedError */
  mined(hash: Hex, timeoutMs?: number): Promise<RpcTransactionReceipt> {
    const look = (): Promise<RpcTransactionReceipt | null> =>
      this.node.ask((client) =>
        client.request({ method: 'eth_getTransactionReceipt', params: [hash] }),
      )
    return confirm(hash, look, timeoutMs)
  }

  async send(
    signer: EvmSigner,
    transaction: Transaction,
    mostGas?: bigint,
  ): Promise<RpcTransactionReceipt> {
    const receipt = await this.mined(await this.broadcast(signer, transaction, mostGas))
    if (receipt.status === '0x1') return receipt
    throw new RefusedError('Reverted', `transaction ${receipt.transactionHash} reverted`)
  }

  /** Waits for the node and does not count ahead of it, which would leave a gap after a lost transaction. */
  async #nextNonce(address: Address): Promise<number> {
    const { nonce = -1, until = 0 } = this.#latest.get(address) ?? {}
    for (let pause = 50; ; pause = Math.min(pause * 2, 1_000)) {
      const count = await this.node.ask((client) =>
        client.getTransactionCount({ address, blockTag: 'pending' }),
      )
      if (count > nonce || performance.now() >= until) return count
      await new Promise((resolve) => setTimeout(resolve, pause))
    }
  }

  async #isKnown(hash: Hex): Promise<boolean> {
    const found = await this.node.ask((client) =>
      client.request({ method: 'eth_getTransactionByHash', params: [hash] }),
    )
    return found !== null
  }

  #fees(): Promise<Fees> {
    return this.node.ask(async (client) => {
      const [{ baseFeePerGas }, gasPrice] = await Promise.all([
        client.getBlock(),
        client.getGasPrice(),
      ])
      if (baseFeePerGas === null) return { gasPrice }
      const tip = gasPrice > baseFeePerGas ? gasPrice - baseFeePerGas : 0n
      // Twice the base fee outlasts five full blocks.
      return { maxFeePerGas: 2n * baseFeePerGas + tip, maxPriorityFeePerGas: tip }
    })
  }
}
