import { InputError, quote } from '../../client/core/errors.js'
import { canonicalAddress, familyOf, largestAmount } from '../../client/core/family.js'
import { MAX_DECIMALS, parseAmount, type Token } from '../../client/core/money.js'
import { resolveNetwork, usdcOn } from '../../client/core/networks.js'
import type { Accept, Price } from './types.js'

/** An `Accept` that has been checked, with a CAIP-2 network and canonical addresses. */
export interface Till {
  readonly network: string
  readonly payTo: string
  readonly token: Token
  readonly eip712?: { readonly name: string; readonly version: string }
  readonly rated: boolean
}

export interface Priced extends Till {
  readonly amount: bigint
}

function tillOf(accept: Accept): Till {
  const network = resolveNetwork(accept.network)
  const token = accept.token ?? usdcOn(network)
  if (!token) throw new InputError(`no USDC is known on ${network}: describe a token`)
  const { symbol, decimals } = token
  if (!Number.isInteger(decimals) || decimals < 0 || decimals > MAX_DECIMALS) {
    throw new InputError(`the decimals of ${quote(symbol)} must be from 0 to ${MAX_DECIMALS}`)
  }
  return {
    network,
    payTo: canonicalAddress(network, accept.payTo),
    token: Object.freeze({ address: canonicalAddress(network, token.address), symbol, decimals }),
    eip712: accept.token?.eip712,
    rated: accept.rated ?? false,
  }
}

export function tillsOf(accepts: readonly Accept[]): Till[] {
  const tills = accepts.map(tillOf)
  if (tills.length === 0) throw new InputError('a merchant must accept at least one network')
  if (new Set(tills.map(({ network, token }) => `${network} ${token.address}`)).size < tills.length)
    throw new InputError('a token is accepted twice on one network')
  return tills
}

function withAmount(till: Till, text: string): Priced {
  const amount = parseAmount(text, till.token)
  if (amount === 0n) throw new InputError('a price must be above zero')
  if (amount > largestAmount(familyOf(till.network)))
    throw new InputError(`${text} ${till.token.symbol} is more than ${till.network} can pay`)
  return { ...till, amount }
}

export function applyPrice(tills: readonly Till[], price: Price): Priced[] {
  if (typeof price === 'string') return tills.map((till) => withAmount(till, price))
  const prices = Object.entries(price ?? {})
  // A number has been through floating point already.
  if (prices.length === 0 || prices.some(([, text]) => typeof text !== 'string'))
    throw new InputError("write a price as a string, such as '0.25'")
  return prices.flatMap(([symbol, text]) => {
    const named = tills.filter(({ token }) => token.symbol === symbol)
    if (named.length === 0) throw new InputError(`no accepted token is called ${quote(symbol)}`)
    return named.map((till) => withAmount(till, text))
  })
}
