import {
  type Address,
  createPublicClient,
  createWalletClient,
  getAddress,
  type Hex,
  http,
  type LocalAccount,
  type SignedAuthorization,
  type TransactionReceipt,
} from 'viem'
import { anvil } from 'viem/chains'
import { confirm } from '../../../client/chain/confirm.js'
import type { EvmSigner } from '../../../client/evm/types.js'
import type { Localnet } from '../../../localnet/index.js'

export type Evm = Localnet['evm']

interface Transaction {
  readonly to?: Address
  readonly data?: Hex
  readonly authorizationList?: SignedAuthorization[]
}

/** The localnet's signers are whole viem accounts, though their type promises less. */
export function accountOf(signer: EvmSigner): LocalAccount {
  return signer as LocalAccount
}

async function receiptOf({ url }: Evm, hash: Hex): Promise<TransactionReceipt> {
  const client = createPublicClient({ transport: http(url) })
  const receipt = await confirm(hash, () =>
    client.getTransactionReceipt({ hash }).catch(() => null),
  )
  if (receipt.status !== 'success') throw new Error(`transaction ${hash} reverted`)
  return receipt
}

export async function gasOf(evm: Evm, transaction: string): Promise<number> {
  return Number((await receiptOf(evm, transaction as Hex)).gasUsed)
}

export async function send(
  evm: Evm,
  signer: EvmSigner,
  transaction: Transaction,
): Promise<TransactionReceipt> {
  const account = accountOf(signer)
  const wallet = createWalletClient({ account, chain: anvil, transport: http(evm.url) })
  return receiptOf(evm, await wallet.sendTransaction(transaction))
}

export async function deploy(evm: Evm, data: Hex): Promise<Address> {
  const { contractAddress } = await send(evm, evm.keys.facilitator.signer, { data })
  return getAddress(contractAddress ?? '')
}
