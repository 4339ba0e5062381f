import type { ProofReceipt } from '../claims.js'
import { readAcp } from './acp.js'
import type { Context, Reading } from './adapter.js'
import { readAp2Triple } from './ap2-v01.js'
import { readAp2Chain } from './ap2-v02.js'
import { readGateReceipt, readX402 } from './chain.js'
import { readCircle, readStripe } from './webhooks.js'

/** @throws InputError for a receipt that is malformed or false. */
export function readReceipt(receipt: ProofReceipt, context: Context): Promise<Reading> {
  switch (receipt.format) {
    case 'grantgate':
      return readGateReceipt(receipt, context)
    case 'x402':
      return readX402(receipt, context)
    case 'ap2-v0.1':
      return readAp2Triple(receipt, context)
    case 'ap2-v0.2':
      return readAp2Chain(receipt, context)
    case 'acp':
      return readAcp(receipt, context)
    case 'stripe':
      return readStripe(receipt, context)
    case 'circle':
      return readCircle(receipt, context)
  }
}
