import { TransactionInstruction, type VersionedTransaction } from '@solana/web3.js'
import { key } from './basics.js'

export function payloadOf(transaction: VersionedTransaction | Uint8Array) {
  const bytes = transaction instanceof Uint8Array ? transaction : transaction.serialize()
  return { transaction: Buffer.from(bytes).toString('base64') }
}

export function withSigner(instruction: TransactionInstruction, signer: string) {
  const keys = [...instruction.keys, { pubkey: key(signer), isSigner: true, isWritable: true }]
  return new TransactionInstruction({ ...instruction, keys })
}
