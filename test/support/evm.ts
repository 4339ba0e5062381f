import { readFileSync } from 'node:fs'
import {
  type Abi,
  type Address,
  createPublicClient,
  encodeDeployData,
  encodeFunctionData,
  getAddress,
  type Hex,
  http,
} from 'viem'
import { EvmNode } from '../../client/evm/node.js'
import { Sender } from '../../client/evm/sender.js'
import { type EvmSigner, evmAddress } from '../../client/evm/types.js'
import type { Localnet } from '../../localnet/index.js'

export interface Fixture {
  readonly address: Address
  send(functionName: string, args: readonly unknown[], from?: EvmSigner): Promise<void>
}

/** Deploys one of `contracts/test/fixtures`. */
export async function deployFixture(
  { url, keys }: Localnet['evm'],
  name: string,
  args: readonly unknown[],
): Promise<Fixture> {
  const path = new URL(`../../.forge/out/${name}.sol/${name}.json`, import.meta.url)
  const { abi, bytecode }: { abi: Abi; bytecode: { object: Hex } } = JSON.parse(
    readFileSync(path, 'utf8'),
  )
  const sender = new Sender(new EvmNode(url), await evmClient(url).getChainId())
  const data = encodeDeployData({ abi, bytecode: bytecode.object, args })
  const { contractAddress } = await sender.send(keys.owner.signer, { data })
  const address = getAddress(contractAddress ?? '')
  return {
    address,
    async send(functionName, args, from = keys.owner.signer) {
      await sender.send(from, {
        to: address,
        data: encodeFunctionData({ abi, functionName, args }),
      })
    },
  }
}

export function evmClient(url: string) {
  return createPublicClient({ transport: http(url), cacheTime: 0 })
}

/** How many transactions an address has sent. */
export function sentBy({ url }: Pick<Localnet['evm'], 'url'>, address: string): Promise<number> {
  return evmClient(url).getTransactionCount({ address: evmAddress(address) })
}
