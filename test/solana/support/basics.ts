import { createHash } from 'node:crypto'
import { BN } from '@coral-xyz/anchor'
import { PublicKey, SystemProgram, TransactionInstruction } from '@solana/web3.js'
import { expect } from 'vitest'
import type { Hex, Reason } from '../../../client/index.js'

export const DAY = 86_400
export const MEMO = new PublicKey('MemoSq4gqABAXKb96qnH8TysNcWxMyWCqXgDLGmfcHr')

export type Address = string | PublicKey

/** Matchers for the client's errors. */
export const denied = (reason: Reason) => ({ code: 'denied', denial: { reason } })
export const refused = (reason: string) => ({ code: 'refused', reason })
export const invalid = (cause: string) => ({
  code: 'invalid_input',
  message: expect.stringContaining(cause),
})

export function key(address: Address): PublicKey {
  return new PublicKey(address)
}

export function sha256(bytes: Uint8Array | string): Buffer {
  return createHash('sha256').update(bytes).digest()
}

export function bn(value: bigint | number): BN {
  return new BN(value.toString())
}

export function memo(text: string): TransactionInstruction {
  return new TransactionInstruction({ programId: MEMO, keys: [], data: Buffer.from(text) })
}

export function lamportTransfer(from: Address, to: Address, lamports: number) {
  return SystemProgram.transfer({ fromPubkey: key(from), toPubkey: key(to), lamports })
}

export function hex(bytes: Uint8Array | number[]): Hex {
  return `0x${Buffer.from(bytes).toString('hex')}`
}

export function u64(value: bigint | number): Buffer {
  const bytes = Buffer.alloc(8)
  bytes.writeBigUInt64LE(BigInt(value))
  return bytes
}

export function pda(program: Address, ...seeds: (string | PublicKey | Uint8Array)[]): PublicKey {
  const bytes = seeds.map((seed) =>
    seed instanceof PublicKey ? seed.toBytes() : Buffer.from(seed),
  )
  return PublicKey.findProgramAddressSync(bytes, key(program))[0]
}
