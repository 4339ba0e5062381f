import { TOKEN_PROGRAMS } from './addresses.js'
import type { Runtime } from './runtime.js'
import { decimalsOf, decodeTokenAccount } from './tokens.js'

export interface TokenBalance {
  accountIndex: number
  mint: string
  owner: string
  programId: string
  amount: bigint
  decimals: number
}

export interface Balances {
  lamports: bigint[]
  tokens: TokenBalance[]
}

export function readBalances(runtime: Runtime, keys: string[]): Balances {
  const accounts = keys.map((key) => runtime.account(key))
  const lamports = accounts.map((account) => account?.lamports ?? 0n)
  if (!keys.some((key) => TOKEN_PROGRAMS.includes(key))) return { lamports, tokens: [] }

  const tokens = accounts.flatMap((account, accountIndex) => {
    const token = decodeTokenAccount(account)
    if (!account || !token) return []
    const { mint, owner, amount } = token
    const decimals = decimalsOf(runtime, mint)
    if (decimals === undefined) return []
    return { accountIndex, mint, owner, programId: account.owner, amount, decimals }
  })
  return { lamports, tokens }
}
