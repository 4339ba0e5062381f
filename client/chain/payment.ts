import { type Hex, isHash } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import { canonicalAddress, familyOf, largestAmount } from '../core/family.js'
import type { Payment } from '../core/grant.js'

export function checkAmount(network: string, amount: bigint): bigint {
  const most = largestAmount(familyOf(network))
  if (typeof amount === 'bigint' && amount >= 0n && amount <= most) return amount
  throw new InputError(`an amount is a bigint from 0 to ${most} of the token's smallest unit`)
}

/** A caller's payment in its one spelling. @throws InputError if the chain could not carry it. */
export function canonicalPayment(network: string, payment: Payment): Payment {
  const hash = (value: Hex): Hex => {
    if (isHash(value)) return value.toLowerCase() as Hex
    throw new InputError("a payment's reference, and each step of its proof, is 32 bytes in hex")
  }
  return {
    grant: canonicalAddress(network, payment.grant),
    payee: canonicalAddress(network, payment.payee),
    amount: checkAmount(network, payment.amount),
    reference: hash(payment.reference),
    proof: payment.proof.map(hash),
  }
}
