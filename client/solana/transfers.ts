import { ByteReader } from '../core/bytes.js'
import type { Transfer } from '../core/facts.js'
import { callsIn, keysOf, type Landed } from './history.js'
import { TOKEN_PROGRAMS, TRANSFER_CHECKED } from './token.js'

const TRANSFER = 3

/**
 * The token transfers of one successful transaction, between the owners of the accounts. An account
 * that lived only inside the transaction has no recorded owner, and stands for itself.
 */
export function transfersIn(landed: Landed): Transfer[] {
  const keys = keysOf(landed)
  const { preTokenBalances, postTokenBalances } = landed.meta
  const balances = [...(postTokenBalances ?? []), ...(preTokenBalances ?? [])]
  const holdings = new Map(balances.map((balance) => [keys[balance.accountIndex], balance]))
  return callsIn(landed, TOKEN_PROGRAMS).flatMap(({ accounts, data }) => {
    if (data[0] !== TRANSFER && data[0] !== TRANSFER_CHECKED) return []
    const [source = '', destination = ''] = [accounts[0], accounts[data[0] === TRANSFER ? 1 : 2]]
    const [from, to] = [holdings.get(source), holdings.get(destination)]
    const token = from?.mint ?? to?.mint
    if (!token) return []
    const amount = new ByteReader(data.subarray(1), 'little').uint(8)
    return [{ token, from: from?.owner ?? source, to: to?.owner ?? destination, amount }]
  })
}
