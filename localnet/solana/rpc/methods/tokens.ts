import { z } from 'zod'
import { TOKEN_PROGRAMS } from '../../ledger/addresses.js'
import type { Ledger } from '../../ledger/ledger.js'
import type { Account, Runtime } from '../../ledger/runtime.js'
import { decodeMint, decodeTokenAccount, type Mint } from '../../ledger/tokens.js'
import { requireSlot, withContext } from '../context.js'
import { encodeKeyedAccounts } from '../encode/account.js'
import { encodeTokenAmount } from '../encode/token-amount.js'
import { invalidParams } from '../errors.js'
import { accountFields, address, commitment, config, contextFields } from '../params.js'
import { type Methods, method } from '../protocol.js'

const scope = z.union([z.strictObject({ mint: address }), z.strictObject({ programId: address })])

export function tokenMethods(ledger: Ledger): Methods {
  const { runtime } = ledger
  return {
    getTokenAccountBalance: method(z.tuple([address, config({ commitment })]), ([key]) => {
      const token = decodeTokenAccount(requireAccount(runtime, key, 'account'))
      if (!token) throw invalidParams('Invalid param: not a Token account')
      const { decimals } = requireMint(requireAccount(runtime, token.mint, 'mint'))
      return withContext(ledger, encodeTokenAmount(token.amount, decimals))
    }),

    getTokenSupply: method(z.tuple([address, config({ commitment })]), ([key]) => {
      const { supply, decimals } = requireMint(requireAccount(runtime, key, 'account'))
      return withContext(ledger, encodeTokenAmount(supply, decimals))
    }),

    getTokenAccountsByOwner: method(
      z.tuple([address, scope, config({ ...contextFields, ...accountFields })]),
      ([owner, within, options]) => {
        requireSlot(ledger, options)
        const program =
          'mint' in within ? requireAccount(runtime, within.mint, 'mint').owner : within.programId
        if (!TOKEN_PROGRAMS.includes(program)) {
          throw invalidParams('Invalid param: unrecognized Token program id')
        }
        const accounts = runtime.accountsOwnedBy(program).filter((account) => {
          const token = decodeTokenAccount(account)
          return token?.owner === owner && (!('mint' in within) || token.mint === within.mint)
        })
        return withContext(ledger, encodeKeyedAccounts(runtime, accounts, options))
      },
    ),
  }
}

function requireAccount(runtime: Runtime, key: string, role: 'account' | 'mint'): Account {
  const account = runtime.account(key)
  if (!account) throw invalidParams(`Invalid param: could not find ${role}`)
  return account
}

function requireMint(account: Account): Mint {
  const mint = decodeMint(account)
  if (!mint) throw invalidParams('Invalid param: not a Token mint')
  return mint
}
