import { isZero } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import { canonicalAddress, familyOf, largestAmount } from '../core/family.js'
import type { Payment } from '../core/grant.js'
import { checkHash } from './registry.js'

export function checkAmount(network: string, amount: bigint): bigint {
  const most = largestAmount(familyOf(network))
  if (typeof amount === 'bigint' && amount >= 0n && amount <= most) return amount
  throw new InputError(`an amount is a bigint from 0 to ${most} of the token's smallest unit`)
}

/** To the gates, the zero address is no attestor. */
function attestorOf(network: string, address?: string): string | undefined {
  if (address === undefined || isZero(familyOf(network).addressToBytes(address))) return undefined
  return canonicalAddress(network, address)
}

/** A caller's payment in its one spelling. @throws InputError if the chain could not carry it. */
export function canonicalPayment(network: string, payment: Payment): Payment {
  return {
    grant: canonicalAddress(network, payment.grant),
    payee: canonicalAddress(network, payment.payee),
    amount: checkAmount(network, payment.amount),
    reference: checkHash(payment.reference),
    proof: payment.proof.map(checkHash),
    attestor: attestorOf(network, payment.attestor),
  }
}
