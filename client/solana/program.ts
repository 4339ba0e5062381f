// The gate program's addresses and instructions, as its IDL describes them.

import { concatBytes } from '@noble/hashes/utils.js'
import { PublicKey, TransactionInstruction } from '@solana/web3.js'
import idl from '../../artifacts/idl/gate.json' with { type: 'json' }
import { ByteReader, encodeUint, fromHex } from '../core/bytes.js'
import { families } from '../core/family.js'
import type { Payment } from '../core/grant.js'
import type { Terms } from '../core/terms.js'
import { hashTerms } from '../core/terms-codec.js'

export const GATE: string = idl.address

type InstructionName = 'create' | 'pay' | 'set_paused' | 'set_owner_paused' | 'revoke' | 'reclaim'

interface IdlAccount {
  readonly name: string
  readonly signer?: boolean
  readonly writable?: boolean
}

function entry<Entry extends { name: string }>(entries: readonly Entry[], name: string): Entry {
  const found = entries.find((candidate) => candidate.name === name)
  if (!found) throw new Error(`the gate's IDL lacks ${name}`)
  return found
}

/** The rest of `data`, if it opens with the discriminator. */
export function after(discriminator: ArrayLike<number>, data: Uint8Array): Uint8Array | undefined {
  const matches = Array.from(discriminator).every((byte, index) => data[index] === byte)
  return matches ? data.subarray(discriminator.length) : undefined
}

export const GRANT_TAG: readonly number[] = entry(idl.accounts, 'Grant').discriminator
export const RECEIPT_TAG: readonly number[] = entry(idl.events, 'Receipt').discriminator

export function errorName(code: number): string | undefined {
  return idl.errors.find((error) => error.code === code)?.name
}

export function grantAddress(gate: PublicKey, terms: Terms): PublicKey {
  return PublicKey.findProgramAddressSync(
    [Buffer.from('grant'), fromHex(hashTerms(terms))],
    gate,
  )[0]
}

export function delegateAddress(gate: PublicKey, owner: PublicKey): PublicKey {
  return PublicKey.findProgramAddressSync([Buffer.from('delegate'), owner.toBytes()], gate)[0]
}

export function instruction(
  gate: PublicKey,
  name: InstructionName,
  accounts: Readonly<Record<string, PublicKey>>,
  ...args: Uint8Array[]
): TransactionInstruction {
  const described = entry(idl.instructions, name)
  const keys = described.accounts.map(({ name, signer = false, writable = false }: IdlAccount) => {
    const pubkey = accounts[name]
    if (!pubkey) throw new Error(`${described.name} needs the account ${name}`)
    return { pubkey, isSigner: signer, isWritable: writable }
  })
  const data = Buffer.concat([Uint8Array.from(described.discriminator), ...args])
  return new TransactionInstruction({ programId: gate, keys, data })
}

/** A call of the gate, as a transaction holds it. */
export interface GateCall {
  readonly accounts: readonly string[]
  readonly data: Uint8Array
}

export function isCall(name: InstructionName, { data }: GateCall): boolean {
  return after(entry(idl.instructions, name).discriminator, data) !== undefined
}

/** The address that a call of `name` gives for one of its accounts. */
export function accountOf(name: InstructionName, { accounts }: GateCall, account: string): string {
  const described: readonly IdlAccount[] = entry(idl.instructions, name).accounts
  const address = accounts[described.indexOf(entry(described, account))]
  if (address === undefined) throw new RangeError(`the instruction lacks the account ${account}`)
  return address
}

export function encodePayment({ payee, amount, reference, proof }: Payment): Uint8Array {
  return concatBytes(
    families.solana.addressToBytes(payee),
    encodeUint(amount, 8, 'little'),
    fromHex(reference),
    encodeUint(proof.length, 4, 'little'),
    ...proof.map(fromHex),
  )
}

/** @throws RangeError if the call of `pay` is cut short. */
export function decodePayment(call: GateCall): Payment {
  const reader = new ByteReader(call.data.subarray(8), 'little')
  const payee = families.solana.addressFromBytes(reader.bytes(32))
  const amount = reader.uint(8)
  const reference = reader.hex(32)
  const proof: Payment['reference'][] = []
  for (let steps = reader.number(4); steps > 0; steps--) proof.push(reader.hex(32))
  return { grant: accountOf('pay', call, 'grant'), payee, amount, reference, proof }
}
