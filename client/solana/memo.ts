import { PublicKey, TransactionInstruction } from '@solana/web3.js'
import { InputError } from '../core/errors.js'

const MAX_MEMO_BYTES = 256

export const MEMO_PROGRAM: PublicKey = new PublicKey('MemoSq4gqABAXKb96qnH8TysNcWxMyWCqXgDLGmfcHr')

export function memoInstruction(memo: string): TransactionInstruction {
  const data = Buffer.from(memo)
  if (data.length > MAX_MEMO_BYTES)
    throw new InputError(`a memo has at most ${MAX_MEMO_BYTES} bytes`)
  return new TransactionInstruction({ programId: MEMO_PROGRAM, keys: [], data })
}
