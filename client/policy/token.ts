import { InputError } from '../core/errors.js'
import { familyOf } from '../core/family.js'
import { MAX_DECIMALS, SYMBOL, type Token } from '../core/money.js'
import { usdcOn } from '../core/networks.js'
import { readAddress } from './addresses.js'
import { show } from './error.js'
import type { Value } from './value.js'

export const TOKEN_EXAMPLE = '{ address: ADDRESS, symbol: DAI, decimals: 18 }'

function parseSymbol(text: string): string {
  if (SYMBOL.test(text)) return text
  throw new InputError(`${show(text)} is not a letter and up to 15 letters, digits or points`)
}

function parseDecimals(text: string): number {
  if (/^\d\d?(?:\.0)?$/.test(text) && Number(text) <= MAX_DECIMALS) return Number(text)
  throw new InputError(`${show(text)} is not a whole number from 0 to ${MAX_DECIMALS}`)
}

export function readToken(value: Value, network: string): Token {
  const usdc = usdcOn(network)
  if (value.isText) {
    return value.read((text) => {
      if (usdc?.symbol === text.toUpperCase()) return usdc
      throw new InputError(`describe the token in full, like ${TOKEN_EXAMPLE}`)
    })
  }
  const fields = value.fields(['address', 'symbol', 'decimals'])
  const decimals = fields.required('decimals', '18')
  const token: Token = {
    address: readAddress(fields.required('address', 'ADDRESS'), familyOf(network)),
    symbol: fields.required('symbol', 'DAI').read(parseSymbol),
    decimals: decimals.read(parseDecimals),
  }
  // Each decimal too many would multiply every amount by ten.
  if (token.address === usdc?.address && token.decimals !== usdc.decimals) {
    throw decimals.error(`the token at this address is USDC, which has ${usdc.decimals} decimals`)
  }
  return token
}
