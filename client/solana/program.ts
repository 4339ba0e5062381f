// The gate program's addresses and payments.

import { concatBytes } from '@noble/hashes/utils.js'
import { PublicKey } from '@solana/web3.js'
import file from '../../artifacts/idl/gate.json' with { type: 'json' }
import { ByteReader, encodeUint, fromHex, type Hex, isZero } from '../core/bytes.js'
import { families } from '../core/family.js'
import type { Payment } from '../core/grant.js'
import type { Terms } from '../core/terms.js'
import { hashTerms } from '../core/terms-codec.js'
import { type Call, Idl } from './idl.js'

export const gateIdl: Idl<
  | 'create'
  | 'pay'
  | 'pay_with_evidence'
  | 'set_paused'
  | 'set_owner_paused'
  | 'revoke'
  | 'reclaim'
  | 'record_payment'
  | 'give_feedback'
  | 'dispute'
> = new Idl(file)

export function programAddress(
  program: PublicKey,
  prefix: string,
  ...seeds: (PublicKey | Uint8Array)[]
): PublicKey {
  const bytes = seeds.map((seed) => (seed instanceof Uint8Array ? seed : seed.toBytes()))
  return PublicKey.findProgramAddressSync([Buffer.from(prefix), ...bytes], program)[0]
}

export function grantAddress(gate: PublicKey, terms: Terms): PublicKey {
  return programAddress(gate, 'grant', fromHex(hashTerms(terms)))
}

export function delegateAddress(gate: PublicKey, owner: PublicKey): PublicKey {
  return programAddress(gate, 'delegate', owner)
}

export function reputationAddress(gate: PublicKey, rater: PublicKey, payee: PublicKey): PublicKey {
  return programAddress(gate, 'reputation', rater, payee)
}

/** Both kinds start with the same accounts and arguments. */
export function isPayment(call: Call): boolean {
  return gateIdl.isCall('pay', call) || gateIdl.isCall('pay_with_evidence', call)
}

/** The arguments of `pay`. Those of `pay_with_evidence` add the attestor. */
export function encodePayment({ payee, amount, reference, proof }: Payment): Uint8Array {
  return concatBytes(
    families.solana.addressToBytes(payee),
    encodeUint(amount, 8, 'little'),
    fromHex(reference),
    encodeUint(proof.length, 4, 'little'),
    ...proof.map(fromHex),
  )
}

/** @throws RangeError if the call is cut short. */
export function decodePayment(call: Call): Payment {
  const { addressFromBytes } = families.solana
  const reader = new ByteReader(call.data.subarray(8), 'little')
  const payee = addressFromBytes(reader.bytes(32))
  const amount = reader.uint(8)
  const reference = reader.hex(32)
  const proof: Hex[] = []
  for (let steps = reader.number(4); steps > 0; steps--) proof.push(reader.hex(32))
  const attestor = reader.bytes(gateIdl.isCall('pay', call) ? 0 : 32)
  const grant = gateIdl.accountOf('pay', call, 'grant')
  return {
    grant,
    payee,
    amount,
    reference,
    proof,
    attestor: isZero(attestor) ? undefined : addressFromBytes(attestor),
  }
}
