import {
  type Address,
  domainSeparator,
  encodeFunctionData,
  erc20Abi,
  type Hex,
  parseAbi,
  parseSignature,
} from 'viem'
import { NotFoundError, RefusedError } from '../core/errors.js'
import type { Funds } from '../core/grant.js'
import type { Permit } from './calls.js'
import type { EvmNode } from './node.js'
import type { EvmCall, EvmSigner } from './types.js'

const permitAbi = parseAbi([
  'function DOMAIN_SEPARATOR() view returns (bytes32)',
  'function name() view returns (string)',
  'function version() view returns (string)',
  'function nonces(address owner) view returns (uint256)',
])

const PERMIT_TYPES = {
  Permit: [
    { name: 'owner', type: 'address' },
    { name: 'spender', type: 'address' },
    { name: 'value', type: 'uint256' },
    { name: 'nonce', type: 'uint256' },
    { name: 'deadline', type: 'uint256' },
  ],
} as const

const PERMIT_LIFE = 3_600

function unlessRefused<Result>(answer: Promise<Result>): Promise<Result | undefined> {
  return answer.catch((error: unknown) => {
    if (error instanceof RefusedError) return undefined
    throw error
  })
}

/** An ERC-20 token and its approvals of the gate. */
export class Erc20 {
  constructor(
    private readonly node: EvmNode,
    private readonly address: Address,
    private readonly gate: Address,
  ) {}

  async decimals(): Promise<number> {
    const { address } = this
    return this.#demand(
      this.node.read({ address, abi: erc20Abi, functionName: 'decimals', args: [] }),
    )
  }

  async funds(owner: Address): Promise<Funds> {
    const token = { address: this.address, abi: erc20Abi }
    const [balance, approval] = await this.#demand(
      Promise.all([
        this.node.read({ ...token, functionName: 'balanceOf', args: [owner] }),
        this.node.read({ ...token, functionName: 'allowance', args: [owner, this.gate] }),
      ]),
    )
    return { balance, approval }
  }

  /** Goes by way of zero for a token such as USDT, which refuses to change a standing approval. */
  async approveCalls(owner: Address, amount: bigint): Promise<EvmCall[]> {
    const approve = (value: bigint): EvmCall => ({
      to: this.address,
      data: encodeFunctionData({
        abi: erc20Abi,
        functionName: 'approve',
        args: [this.gate, value],
      }),
    })
    const accepted = await unlessRefused(this.node.call({ ...approve(amount), from: owner }))
    return accepted === undefined ? [approve(0n), approve(amount)] : [approve(amount)]
  }

  /** An EIP-2612 permit, if the token has a domain that can be reproduced. */
  async signPermit(owner: EvmSigner, value: bigint, chainId: number): Promise<Permit | undefined> {
    const token = { address: this.address, abi: permitAbi }
    const [separator, name, version = '1', nonce] = await Promise.all([
      unlessRefused<Hex>(this.node.read({ ...token, functionName: 'DOMAIN_SEPARATOR', args: [] })),
      unlessRefused(this.node.read({ ...token, functionName: 'name', args: [] })),
      unlessRefused(this.node.read({ ...token, functionName: 'version', args: [] })),
      unlessRefused(this.node.read({ ...token, functionName: 'nonces', args: [owner.address] })),
    ])
    const domain = { name, version, chainId, verifyingContract: this.address }
    if (nonce === undefined || domainSeparator({ domain }) !== separator) return undefined

    const deadline = BigInt((await this.node.latestTime()) + PERMIT_LIFE)
    const { r, s, yParity } = parseSignature(
      await owner.signTypedData({
        domain,
        types: PERMIT_TYPES,
        primaryType: 'Permit',
        message: { owner: owner.address, spender: this.gate, value, nonce, deadline },
      }),
    )
    return { value, deadline, v: 27 + yParity, r, s }
  }

  async #demand<Result>(answer: Promise<Result>): Promise<Result> {
    const result = await unlessRefused(answer)
    if (result === undefined) throw new NotFoundError(`${this.address} is not an ERC-20 token`)
    return result
  }
}
