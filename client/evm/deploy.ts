import { type Address, concatHex, type Hex, parseEther, zeroHash } from 'viem'
import { CONTRACTS, FACTORY, GATE, REGISTRY } from './addresses.js'
import { ANCHORS, ANCHORS_CONTRACT } from './anchors.js'
import { EvmNode } from './node.js'
import { Sender } from './sender.js'
import type { EvmSigner } from './types.js'

// The factory comes from one published transaction, whose sender has no known key. It names no
// chain, so the node must accept transactions from before EIP-155.
const FACTORY_DEPLOYER: Address = '0x3fAB184622Dc19b6109349B94811493BF2a45362'
const FACTORY_FEE = parseEther('0.01')
const FACTORY_TRANSACTION: Hex = `0xf8a58085174876e800830186a08080b853604580600e600039806000f350fe7f${'ff'.repeat(31)}e03601600081602082378035828234f58015156039578182fd5b8082525050506014600cf31ba0${'22'.repeat(32)}a0${'22'.repeat(32)}`

export interface Deployment {
  readonly network: string
  readonly gate: string
  readonly registry: string
  readonly anchors: string
  /** The last one. Missing if all was already there. */
  readonly transaction?: string
}

/** Puts the contracts on a chain, at the addresses that they have on every other. The signer gains no power. */
export async function deployEvm(url: string, signer: EvmSigner): Promise<Deployment> {
  const node = new EvmNode(url)
  const chainId = await node.ask((client) => client.getChainId())
  const deployment = {
    network: `eip155:${chainId}`,
    gate: GATE,
    registry: REGISTRY,
    anchors: ANCHORS,
  }
  const sender = new Sender(node, chainId)
  if (!(await node.hasCode(FACTORY))) {
    const balance = await node.ask((client) => client.getBalance({ address: FACTORY_DEPLOYER }))
    if (balance < FACTORY_FEE) {
      await sender.send(signer, { to: FACTORY_DEPLOYER, value: FACTORY_FEE - balance })
    }
    await sender.mined(await sender.publish(FACTORY_TRANSACTION))
  }
  let transaction: string | undefined
  for (const { address, initCode } of [...CONTRACTS, ANCHORS_CONTRACT]) {
    if (await node.hasCode(address)) continue
    const data = concatHex([zeroHash, initCode])
    transaction = (await sender.send(signer, { to: FACTORY, data })).transactionHash
  }
  return { ...deployment, transaction }
}
