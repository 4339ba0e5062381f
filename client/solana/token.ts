// The little that the client needs of SPL Token and Token-2022.

import { PublicKey, SystemProgram, TransactionInstruction } from '@solana/web3.js'
import { encodeUint } from '../core/bytes.js'
import { InputError, NotFoundError } from '../core/errors.js'
import type { Funds } from '../core/grant.js'
import type { Account, SolanaNode } from './node.js'

export const TOKEN_PROGRAMS: readonly string[] = [
  'TokenkegQfeZyiNwAJbNbGKPFXCWuBvf9Ss623VQ5DA',
  'TokenzQdBNbLqP5VEhdkAS6EPFLC1PHnBqCXEpPxuEb',
]
const ASSOCIATED_TOKEN_PROGRAM = new PublicKey('ATokenGPvbdGVxr1b2hvZbsiqW5xWH25efTNsLJA8knL')

const MINT_SIZE = 82
const ACCOUNT_SIZE = 165
const KIND_MINT = 1
const STATE_FROZEN = 2
const TRANSFER_FEE_EXTENSION = 1
const NON_TRANSFERABLE_EXTENSION = 9
const TRANSFER_HOOK_EXTENSION = 14
const APPROVE = 4
const REVOKE = 5
export const TRANSFER_CHECKED = 12
const CREATE_IDEMPOTENT = 1

export interface TokenRef {
  readonly mint: PublicKey
  readonly program: PublicKey
}

export interface Mint extends TokenRef {
  readonly decimals: number
  readonly extensions: ReadonlyMap<number, Buffer>
}

export interface Holding extends Funds {
  readonly hasOtherDelegate: boolean
  readonly frozen: boolean
}

export async function readMint(node: SolanaNode, mint: PublicKey): Promise<Mint> {
  const { owner = '', data = Buffer.alloc(0) } = (await node.account(mint)) ?? {}
  if (
    !TOKEN_PROGRAMS.includes(owner) ||
    !(data.length === MINT_SIZE || data[ACCOUNT_SIZE] === KIND_MINT)
  ) {
    throw new NotFoundError(`${mint} is not an SPL Token or Token-2022 mint`)
  }
  const extensions = new Map<number, Buffer>()
  for (let at = ACCOUNT_SIZE + 1; at + 4 <= data.length; ) {
    const end = at + 4 + data.readUInt16LE(at + 2)
    extensions.set(data.readUInt16LE(at), data.subarray(at + 4, end))
    at = end
  }
  return { mint, program: new PublicKey(owner), decimals: data.readUInt8(44), extensions }
}

/** Refuses a mint whose payments the gate would all deny. A dormant fee or hook, as PYUSD has, passes. */
export function demandPayable({ mint, extensions }: Mint): void {
  const fee = extensions.get(TRANSFER_FEE_EXTENSION)
  // The newer of the two fees: its maximum, then its basis points.
  if (fee && fee.readBigUInt64LE(98) > 0n && fee.readUInt16LE(106) > 0) {
    throw new InputError(`${mint} charges a transfer fee, and the gate never underpays a payee`)
  }
  if (extensions.has(NON_TRANSFERABLE_EXTENSION))
    throw new InputError(`${mint} cannot be transferred`)
  if (extensions.get(TRANSFER_HOOK_EXTENSION)?.subarray(32).some(Boolean)) {
    throw new InputError(`${mint} has a transfer hook, which the gate does not call`)
  }
}

export function associatedAccount({ mint, program }: TokenRef, owner: PublicKey): PublicKey {
  const seeds = [owner, program, mint].map((key) => key.toBytes())
  return PublicKey.findProgramAddressSync(seeds, ASSOCIATED_TOKEN_PROGRAM)[0]
}

/** What `account` holds and has approved to `delegate`, if it is `owner`'s account of the token. */
export function holdingOf(
  account: Account | null | undefined,
  token: TokenRef,
  owner: PublicKey,
  delegate: PublicKey,
): Holding | undefined {
  if (account?.owner !== token.program.toBase58() || account.data.length < ACCOUNT_SIZE)
    return undefined
  const { data } = account
  const holds = (offset: number, key: PublicKey): boolean =>
    data.subarray(offset, offset + 32).equals(key.toBytes())
  if (!holds(0, token.mint) || !holds(32, owner)) return undefined
  const delegated = data[72] === 1
  const approved = delegated && holds(76, delegate)
  return {
    balance: data.readBigUInt64LE(64),
    approval: approved ? data.readBigUInt64LE(121) : 0n,
    hasOtherDelegate: delegated && !approved,
    frozen: data[108] === STATE_FROZEN,
  }
}

/** Zero clears the delegate, so that the account is free for another. */
export function approveInstruction(
  token: TokenRef,
  owner: PublicKey,
  delegate: PublicKey,
  amount: bigint,
): TransactionInstruction {
  const source = { pubkey: associatedAccount(token, owner), isSigner: false, isWritable: true }
  const authority = { pubkey: owner, isSigner: true, isWritable: false }
  const spender = { pubkey: delegate, isSigner: false, isWritable: false }
  return new TransactionInstruction({
    programId: token.program,
    keys: amount === 0n ? [source, authority] : [source, spender, authority],
    data: Buffer.from(amount === 0n ? [REVOKE] : [APPROVE, ...encodeUint(amount, 8, 'little')]),
  })
}

/** Between the two owners' associated accounts. */
export function transferInstruction(
  token: Mint,
  from: PublicKey,
  to: PublicKey,
  amount: bigint,
): TransactionInstruction {
  return new TransactionInstruction({
    programId: token.program,
    keys: [
      { pubkey: associatedAccount(token, from), isSigner: false, isWritable: true },
      { pubkey: token.mint, isSigner: false, isWritable: false },
      { pubkey: associatedAccount(token, to), isSigner: false, isWritable: true },
      { pubkey: from, isSigner: true, isWritable: false },
    ],
    data: Buffer.from([TRANSFER_CHECKED, ...encodeUint(amount, 8, 'little'), token.decimals]),
  })
}

/** Creates `owner`'s associated account, unless it is there. */
export function openAccountInstruction(
  token: TokenRef,
  owner: PublicKey,
  payer: PublicKey,
): TransactionInstruction {
  const read = [owner, token.mint, SystemProgram.programId, token.program]
  return new TransactionInstruction({
    programId: ASSOCIATED_TOKEN_PROGRAM,
    keys: [
      { pubkey: payer, isSigner: true, isWritable: true },
      { pubkey: associatedAccount(token, owner), isSigner: false, isWritable: true },
      ...read.map((pubkey) => ({ pubkey, isSigner: false, isWritable: false })),
    ],
    data: Buffer.from([CREATE_IDEMPOTENT]),
  })
}
