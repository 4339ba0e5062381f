import { base58 } from '@scure/base'
import { TOKEN_2022_PROGRAM, TOKEN_PROGRAMS } from './addresses.js'
import type { Account, Runtime } from './runtime.js'

const MINT = { length: 82, type: 1 }
const TOKEN_ACCOUNT = { length: 165, type: 2 }
const MULTISIG_LENGTH = 355
const STATE = { uninitialized: 0, frozen: 2 }

export interface Mint {
  mintAuthority: string | undefined
  supply: bigint
  decimals: number
  freezeAuthority: string | undefined
}

export interface TokenAccount {
  mint: string
  owner: string
  amount: bigint
  delegate: string | undefined
  isFrozen: boolean
  /** Set only for wrapped SOL. */
  rentExemptReserve: bigint | undefined
  delegatedAmount: bigint
  closeAuthority: string | undefined
}

export function decodeMint(account: Account | undefined): Mint | undefined {
  if (!account || !holds(account, MINT) || account.data[45] !== 1) return undefined
  const { data } = account
  return {
    mintAuthority: optionalKey(data, 0),
    supply: data.readBigUInt64LE(36),
    decimals: data.readUInt8(44),
    freezeAuthority: optionalKey(data, 46),
  }
}

export function decodeTokenAccount(account: Account | undefined): TokenAccount | undefined {
  if (!account || !holds(account, TOKEN_ACCOUNT)) return undefined
  const { data } = account
  const state = data.readUInt8(108)
  if (state === STATE.uninitialized) return undefined
  return {
    mint: key(data, 0),
    owner: key(data, 32),
    amount: data.readBigUInt64LE(64),
    delegate: optionalKey(data, 72),
    isFrozen: state === STATE.frozen,
    rentExemptReserve: data.readUInt32LE(109) === 1 ? data.readBigUInt64LE(113) : undefined,
    delegatedAmount: data.readBigUInt64LE(121),
    closeAuthority: optionalKey(data, 129),
  }
}

export function decimalsOf(runtime: Runtime, mint: string): number | undefined {
  return decodeMint(runtime.account(mint))?.decimals
}

/** With extensions, Token-2022 pads either kind to a token account's length and adds a type. */
function holds({ owner, data }: Account, kind: { length: number; type: number }): boolean {
  if (!TOKEN_PROGRAMS.includes(owner)) return false
  if (data.length === kind.length) return true
  return (
    owner === TOKEN_2022_PROGRAM &&
    data.length !== MULTISIG_LENGTH &&
    data[TOKEN_ACCOUNT.length] === kind.type
  )
}

function key(data: Buffer, offset: number): string {
  return base58.encode(data.subarray(offset, offset + 32))
}

function optionalKey(data: Buffer, offset: number): string | undefined {
  return data.readUInt32LE(offset) === 1 ? key(data, offset + 4) : undefined
}
