import { base58 } from '@scure/base'
import { TOKEN_PROGRAM } from '../../ledger/addresses.js'
import type { Account, Runtime } from '../../ledger/runtime.js'
import { decimalsOf, decodeMint, decodeTokenAccount } from '../../ledger/tokens.js'
import { ErrorCode, invalidParams, RpcError } from '../errors.js'
import type { Json } from '../json.js'
import { encodeTokenAmount } from './token-amount.js'

const MAX_BASE58_BYTES = 128
const RENT_EXEMPT_EPOCH = 2n ** 64n - 1n

export interface AccountFormat {
  /** Defaults to 'binary', the API's oldest form: bare base58. */
  encoding?: 'binary' | 'base58' | 'base64' | 'jsonParsed' | null
  dataSlice?: { offset: number; length: number } | null
}

export function encodeAccount(
  runtime: Runtime,
  account: Account | undefined,
  format: AccountFormat | null | undefined,
): Json {
  if (!account) return null
  const { lamports, owner, executable, data } = account
  return {
    data: encodeData(runtime, account, format ?? {}),
    executable,
    lamports,
    owner,
    rentEpoch: RENT_EXEMPT_EPOCH,
    space: data.length,
  }
}

export function encodeKeyedAccounts(
  runtime: Runtime,
  accounts: Account[],
  format: AccountFormat | null | undefined,
): Json {
  return accounts.map((account) => ({
    pubkey: account.address,
    account: encodeAccount(runtime, account, format),
  }))
}

function encodeData(runtime: Runtime, account: Account, format: AccountFormat): Json {
  const { encoding, dataSlice } = format
  if (encoding === 'jsonParsed') {
    if (dataSlice) {
      throw invalidParams(
        'Sliced account data can only be encoded using binary (base 58) or base64 encoding.',
      )
    }
    const parsed = parseMint(account) ?? parseTokenAccount(runtime, account)
    const program = account.owner === TOKEN_PROGRAM ? 'spl-token' : 'spl-token-2022'
    if (parsed) return { program, parsed, space: account.data.length }
  }

  const data = dataSlice
    ? account.data.subarray(dataSlice.offset, dataSlice.offset + dataSlice.length)
    : account.data
  if (encoding === 'base64' || encoding === 'jsonParsed') return [data.toString('base64'), 'base64']

  if (data.length > MAX_BASE58_BYTES) {
    throw new RpcError(
      ErrorCode.InvalidRequest,
      `Encoded binary (base 58) data should be less than ${MAX_BASE58_BYTES} bytes, please use Base64 encoding.`,
    )
  }
  return encoding === 'base58' ? [base58.encode(data), 'base58'] : base58.encode(data)
}

function parseMint(account: Account): Json | undefined {
  const mint = decodeMint(account)
  if (!mint) return undefined
  const info = {
    decimals: mint.decimals,
    freezeAuthority: mint.freezeAuthority ?? null,
    isInitialized: true,
    mintAuthority: mint.mintAuthority ?? null,
    supply: `${mint.supply}`,
  }
  return { type: 'mint', info }
}

function parseTokenAccount(runtime: Runtime, account: Account): Json | undefined {
  const token = decodeTokenAccount(account)
  const decimals = token && decimalsOf(runtime, token.mint)
  if (!token || decimals === undefined) return undefined

  const { mint, owner, delegate, closeAuthority, rentExemptReserve: reserve } = token
  const info = {
    mint,
    owner,
    tokenAmount: encodeTokenAmount(token.amount, decimals),
    state: token.isFrozen ? 'frozen' : 'initialized',
    isNative: reserve !== undefined,
    rentExemptReserve: reserve === undefined ? undefined : encodeTokenAmount(reserve, decimals),
    delegate,
    delegatedAmount: delegate && encodeTokenAmount(token.delegatedAmount, decimals),
    closeAuthority,
  }
  return { type: 'account', info }
}
