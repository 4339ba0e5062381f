import type { GrantFile } from '../core/grant-file.js'
import type { Token } from '../core/money.js'
import { usdcOn } from '../core/networks.js'
import type { Chain } from './chain.js'

/** How to write a token's amounts. Only the symbol is taken on trust from a grant file. */
export async function tokenOf(chain: Chain, address: string, file?: GrantFile): Promise<Token> {
  const usdc = usdcOn(chain.network)
  if (usdc?.address === address) return usdc
  return {
    address,
    symbol: file?.token.symbol ?? 'tokens',
    decimals: await chain.decimals(address),
  }
}
