import {
  Connection,
  type TransactionInstruction,
  TransactionMessage,
  VersionedTransaction,
} from '@solana/web3.js'
import { confirm } from '../../../client/chain/confirm.js'
import type { SolanaSigner } from '../../../client/solana/types.js'
import type { Localnet } from '../../../localnet/index.js'

export type Solana = Localnet['solana']

export async function unitsOf({ url }: Solana, signature: string): Promise<number> {
  const connection = new Connection(url, 'confirmed')
  const { meta } = await confirm(signature, () =>
    connection.getTransaction(signature, { maxSupportedTransactionVersion: 0 }),
  )
  if (meta?.err || meta?.computeUnitsConsumed === undefined) {
    throw new Error(`transaction ${signature} failed: ${JSON.stringify(meta?.err)}`)
  }
  return meta.computeUnitsConsumed
}

/** The facilitator pays the fee. @returns The compute units. */
export async function send(
  solana: Solana,
  signers: readonly SolanaSigner[],
  instructions: TransactionInstruction[],
): Promise<number> {
  const connection = new Connection(solana.url, 'confirmed')
  const payer = solana.keys.facilitator.signer
  const message = new TransactionMessage({
    payerKey: payer.publicKey,
    recentBlockhash: (await connection.getLatestBlockhash()).blockhash,
    instructions,
  })
  let transaction = new VersionedTransaction(message.compileToV0Message())
  for (const signer of [payer, ...signers]) transaction = await signer.signTransaction(transaction)
  return unitsOf(solana, await connection.sendTransaction(transaction))
}
