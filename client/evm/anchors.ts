import { type Address, encodeFunctionData, type Hex } from 'viem'
import { bundleKey } from '../chain/anchor-actions.js'
import { AnchorClient } from '../chain/anchor-client.js'
import type { AnchorAction, IndexEntry } from '../chain/anchors.js'
import { isRefusal } from '../chain/refusals.js'
import { checkHash } from '../chain/registry.js'
import { NotFoundError } from '../core/errors.js'
import type { Anchoring, BundleRoot } from '../core/facts.js'
import { deployedAt } from './addresses.js'
import { anchorRegistryAbi as abi, anchorRegistryBytecode } from './generated/anchor-registry.js'
import type { EvmNode } from './node.js'
import type { Sender } from './sender.js'
import { type EvmCall, type EvmSigner, evmAddress } from './types.js'

export const ANCHORS: Address = deployedAt(anchorRegistryBytecode)
export const ANCHORS_CONTRACT = { address: ANCHORS, initCode: anchorRegistryBytecode }

/** The registry's views never revert, so one that fails is not the registry's. */
function viewOf<Result>(address: Address, read: Promise<Result>): Promise<Result> {
  return read.catch((error: unknown) => {
    if (!isRefusal(error, 'Reverted')) throw error
    throw new NotFoundError(
      `the chain has no anchor registry at ${address}: \`grantgate deploy\` adds it`,
    )
  })
}

/** @throws NotFoundError if the registry did not exist at that block. */
export async function readAnchoring(
  node: EvmNode,
  address: Address,
  root: Hex,
  block?: bigint,
): Promise<Anchoring | undefined> {
  const { time, blockNumber } = await viewOf(
    address,
    node.read({ address, abi, functionName: 'anchoringOf', args: [checkHash(root)], block }),
  )
  return time === 0 ? undefined : { time, block: blockNumber }
}

/** @throws NotFoundError if the registry did not exist at that block. */
export async function readBundleRoot(
  node: EvmNode,
  address: Address,
  publisher: string,
  bundleId: string,
  block?: bigint,
): Promise<BundleRoot | undefined> {
  const args = [evmAddress(publisher), bundleKey(bundleId)] as const
  const found = await viewOf(
    address,
    node.read({ address, abi, functionName: 'bundleRootOf', args, block }),
  )
  return found.sequence === 0 ? undefined : found
}

function dataOf(action: AnchorAction): Hex {
  switch (action.type) {
    case 'anchorRoot':
      return encodeFunctionData({ abi, functionName: action.type, args: [action.root] })
    case 'publishBundle': {
      const { bundleId, digest, sequence, expiresAt } = action
      const args = [bundleKey(bundleId), digest, BigInt(sequence), BigInt(expiresAt)] as const
      return encodeFunctionData({ abi, functionName: action.type, args })
    }
    case 'revokeBundle': {
      const args = [bundleKey(action.bundleId), BigInt(action.sequence)] as const
      return encodeFunctionData({ abi, functionName: action.type, args })
    }
    case 'registerRoot': {
      const args = [action.root, action.network, BigInt(action.block)] as const
      return encodeFunctionData({ abi, functionName: action.type, args })
    }
  }
}

export class EvmAnchors extends AnchorClient<EvmSigner, EvmCall> {
  readonly address: Address

  constructor(
    private readonly node: EvmNode,
    private readonly sender: Sender,
    address: string = ANCHORS,
  ) {
    super()
    this.address = evmAddress(address)
  }

  anchoring(root: Hex): Promise<Anchoring | undefined> {
    return readAnchoring(this.node, this.address, root)
  }

  bundleRoot(publisher: string, bundleId: string): Promise<BundleRoot | undefined> {
    return readBundleRoot(this.node, this.address, publisher, bundleId)
  }

  protected async entries(root: Hex, given: string): Promise<IndexEntry[]> {
    const [{ address }, registrar] = [this, evmAddress(given)]
    const entries = await viewOf(
      address,
      this.node.read({ address, abi, functionName: 'locationsOf', args: [root, registrar] }),
    )
    return entries.map(({ blockNumber, ...entry }) => ({ registrar, block: blockNumber, ...entry }))
  }

  protected addressOf(signer: EvmSigner): string {
    return signer.address
  }

  protected now(): Promise<number> {
    return this.node.now()
  }

  protected callOf(_actor: string, action: AnchorAction): EvmCall {
    return { to: this.address, data: dataOf(action) }
  }

  protected async send(signer: EvmSigner, call: EvmCall): Promise<string> {
    return (await this.sender.send(signer, call)).transactionHash
  }
}
