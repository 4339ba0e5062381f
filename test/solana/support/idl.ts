// Instructions taken apart and put together by the names in the committed IDLs.

import { BorshCoder, type Idl } from '@coral-xyz/anchor'
import { type AccountMeta, TransactionInstruction } from '@solana/web3.js'
import { assert, expect } from 'vitest'
import anchorsIdl from '../../../artifacts/idl/anchor_registry.json' with { type: 'json' }
import gateIdl from '../../../artifacts/idl/gate.json' with { type: 'json' }
import registryIdl from '../../../artifacts/idl/validation_registry.json' with { type: 'json' }
import { loadProgram } from '../../../localnet/solana/programs.js'
import { type Address, key } from './basics.js'

export const IDL = { ...gateIdl, address: loadProgram('gate').address } as Idl
export const REGISTRY_IDL = {
  ...registryIdl,
  address: loadProgram('validation_registry').address,
} as Idl
export const ANCHORS_IDL = { ...anchorsIdl, address: loadProgram('anchor_registry').address } as Idl
export const coder = new BorshCoder(IDL)

/** How Anchor refuses a tombstone or a delegate in a grant's place. */
export const NOT_A_GRANT = 'AccountDataTooSmall'

/** Anchor's own code for a failed `address` constraint. */
export const WRONG_ADDRESS = '2012'

export function idlOf(program: Address): Idl | undefined {
  return [IDL, REGISTRY_IDL, ANCHORS_IDL].find(({ address }) => address === `${program}`)
}

export function errorName(idl: Idl, code: number): string | undefined {
  return idl.errors?.find((error) => error.code === code)?.name
}

function accountNames({ programId, data }: TransactionInstruction): string[] {
  const tag = [...data.subarray(0, 8)].join()
  const described = idlOf(programId)?.instructions.find(
    ({ discriminator }) => discriminator.join() === tag,
  )
  return described?.accounts.map(({ name }) => name) ?? []
}

function changeAccount(
  instruction: TransactionInstruction,
  name: string,
  change: Partial<AccountMeta>,
): TransactionInstruction {
  const names = accountNames(instruction)
  expect(names).toContain(name)
  const keys = instruction.keys.map((meta, index) =>
    names[index] === name ? { ...meta, ...change } : meta,
  )
  return new TransactionInstruction({ ...instruction, keys })
}

/** An instruction with other addresses for some accounts, by their names in the IDL. */
export function swapped(instruction: TransactionInstruction, accounts: Record<string, Address>) {
  return Object.entries(accounts).reduce(
    (changed, [name, address]) => changeAccount(changed, name, { pubkey: key(address) }),
    instruction,
  )
}

export function unsigned(instruction: TransactionInstruction, account: string) {
  return changeAccount(instruction, account, { isSigner: false })
}

export function signed(instruction: TransactionInstruction, account: string) {
  return changeAccount(instruction, account, { isSigner: true })
}

/** A call of the gate. The gate's own address fills the places that `accounts` leaves open. */
export function gateCall(name: string, accounts: Record<string, Address>, ...args: Uint8Array[]) {
  const described = IDL.instructions.find((candidate) => candidate.name === name)
  assert(described, `the IDL lacks ${name}`)
  return new TransactionInstruction({
    programId: key(IDL.address),
    keys: described.accounts.map((account) => ({
      pubkey: key(accounts[account.name] ?? IDL.address),
      isSigner: 'signer' in account && account.signer === true,
      isWritable: 'writable' in account && account.writable === true,
    })),
    data: Buffer.concat([Buffer.from(described.discriminator), ...args]),
  })
}

/** Either kind of payment as another call with the same accounts and arguments. */
function recast(pay: TransactionInstruction, name: string) {
  const names = accountNames(pay)
  const accounts = Object.fromEntries(pay.keys.map(({ pubkey }, index) => [names[index], pubkey]))
  const hasAttestor = names.includes('attestation')
  const facts = pay.data.subarray(8, hasAttestor ? -32 : undefined)
  const attestor = hasAttestor ? pay.data.subarray(-32) : Buffer.alloc(32)
  return gateCall(name, accounts, facts, ...(name === 'pay' ? [] : [attestor]))
}

export const asCheck = (pay: TransactionInstruction) => recast(pay, 'check')
export const withEvidence = (pay: TransactionInstruction) => recast(pay, 'pay_with_evidence')
export const withoutEvidence = (pay: TransactionInstruction) => recast(pay, 'pay')
