import {
  type Abi,
  type Address,
  type ContractFunctionArgs,
  type ContractFunctionName,
  type ContractFunctionReturnType,
  createPublicClient,
  custom,
  decodeFunctionResult,
  encodeFunctionData,
  type Hex,
  isHex,
  numberToHex,
  type PublicClient,
} from 'viem'
import { unixNow } from '../chain/clock.js'
import { type NodeUrls, Rpc } from '../chain/endpoint.js'
import { RefusedError } from '../core/errors.js'
import { rpcError, unknownForm } from './errors.js'
import type { EvmCall } from './types.js'

type View<Contract extends Abi> = ContractFunctionName<Contract, 'view'>

export interface Read<Contract extends Abi, Name extends View<Contract>> {
  readonly address: Address
  readonly abi: Contract
  readonly functionName: Name
  readonly args: ContractFunctionArgs<Contract, 'view', Name>
  readonly block?: bigint
}

function tagOf(block?: bigint): Hex | 'latest' {
  return block === undefined ? 'latest' : numberToHex(block)
}

/** An EVM JSON-RPC endpoint whose every failure is a `GrantgateError`. */
export class EvmNode {
  readonly #rpc: Rpc
  readonly #client: PublicClient
  /** The highest block that `finalTime` has answered from. */
  #finalBlock = 0n

  constructor(urls: NodeUrls) {
    this.#rpc = new Rpc('EVM', urls, 'eth_chainId')
    const request = ({
      method,
      params = [],
    }: {
      method: string
      params?: unknown
    }): Promise<unknown> =>
      // A retry could find this very transaction known, and mistake that for a refusal.
      this.#rpc.request(method, params, method !== 'eth_sendRawTransaction')
    this.#client = createPublicClient({
      // A contract's revert must never make the client fetch a URL.
      ccipRead: false,
      cacheTime: 0,
      transport: custom({ request }, { retryCount: 0 }),
    })
  }

  async ask<Result>(request: (client: PublicClient) => Promise<Result>): Promise<Result> {
    const result = await request(this.#client).catch((error: unknown) => {
      throw rpcError(error, this.#rpc.name)
    })
    if (result === undefined) throw unknownForm(this.#rpc.name)
    return result
  }

  call(call: EvmCall & { from?: Address; gas?: Hex }, block?: bigint): Promise<Hex> {
    return this.#bytes((client) =>
      client.request({ method: 'eth_call', params: [call, tagOf(block)] }),
    )
  }

  /** @throws RefusedError if the address has no such function. */
  async read<const Contract extends Abi, Name extends View<Contract>>({
    address,
    block,
    ...typed
  }: Read<Contract, Name>): Promise<ContractFunctionReturnType<Contract, 'view', Name>> {
    const fn = typed as { abi: Abi; functionName: string; args: readonly unknown[] }
    const data = await this.call({ to: address, data: encodeFunctionData(fn) }, block)
    try {
      return decodeFunctionResult({ ...fn, data }) as ContractFunctionReturnType<
        Contract,
        'view',
        Name
      >
    } catch {
      throw new RefusedError('Reverted', `${address} does not answer ${fn.functionName}()`)
    }
  }

  async hasCode(address: Address, block?: bigint): Promise<boolean> {
    const code = await this.#bytes((client) =>
      client.request({ method: 'eth_getCode', params: [address, tagOf(block)] }),
    )
    return code !== '0x'
  }

  async now(): Promise<number> {
    return Number((await this.ask((client) => client.getBlock())).timestamp)
  }

  /** The time of the newest block that has this many confirmations, its own included. */
  async finalTime(confirmations: number): Promise<number> {
    const final = (await this.head()) + 1n - BigInt(confirmations)
    const blockNumber = final > 0n ? final : 0n
    const { timestamp } = await this.ask((client) => client.getBlock({ blockNumber }))
    if (blockNumber > this.#finalBlock) this.#finalBlock = blockNumber
    return Number(timestamp)
  }

  /** The latest block, and never one from before a time that was called final: a URL can stand for several nodes. */
  async head(): Promise<bigint> {
    const head = await this.ask((client) => client.getBlockNumber())
    return head > this.#finalBlock ? head : this.#finalBlock
  }

  /** For deadlines. The local clock may be behind, and an idle chain's last block may be old. */
  async latestTime(): Promise<number> {
    return Math.max(await this.now(), unixNow())
  }

  /** Any other result would pass for a call that succeeded, or for a contract's own answer. */
  async #bytes(request: (client: PublicClient) => Promise<Hex>): Promise<Hex> {
    const result = await this.ask(request)
    if (!isHex(result)) throw unknownForm(this.#rpc.name)
    return result
  }
}
