import * as spl from '@solana/spl-token'
import {
  type AddressLookupTableAccount,
  AddressLookupTableProgram,
  Connection,
  SystemProgram,
  type TransactionInstruction,
  TransactionMessage,
  VersionedTransaction,
} from '@solana/web3.js'
import { assert, expect } from 'vitest'
import type { SolanaSigner } from '../../../client/solana/index.js'
import type { Localnet } from '../../../localnet/index.js'
import { newKey } from '../../support/localnet.js'
import { type Address, key, memo } from './basics.js'
import { asCheck, errorName, IDL, idlOf } from './idl.js'

export type Sender = ReturnType<typeof newSender>

const PROGRAM_NAMES: Record<string, string> = {
  [SystemProgram.programId.toBase58()]: 'system',
  [spl.TOKEN_PROGRAM_ID.toBase58()]: 'token',
  [spl.TOKEN_2022_PROGRAM_ID.toBase58()]: 'token',
}

/** `NotAuthorized` from one of ours, or `token: 4` from the innermost program that failed. */
function nameFailure(err: unknown, logs: readonly string[]): string {
  const cause = (err as { InstructionError?: [number, string | { Custom: number }] })
    .InstructionError?.[1]
  const program = logs.map((line) => /^Program (\w+) failed/.exec(line)?.[1]).find(Boolean)
  assert(cause && program, `no program refused: ${JSON.stringify(err)}`)
  const code = typeof cause === 'string' ? cause : cause.Custom
  const idl = idlOf(program)
  if (!idl) return `${PROGRAM_NAMES[program] ?? program}: ${code}`
  return (typeof code === 'number' && errorName(idl, code)) || `${code}`
}

/**
 * The means to send what the client never would. A raw transaction is signed by whichever of the
 * known keys it names as signers, and its fee is paid by a bystander.
 */
export function newSender(
  local: Localnet['solana'],
  known: readonly { address: string; signer: SolanaSigner }[] = [],
) {
  const connection = new Connection(local.url, 'confirmed')
  const signers = new Map(known.map(({ address, signer }) => [address, signer]))

  const party = async (funding?: Parameters<typeof newKey>[1]) => {
    const made = await newKey(local, funding)
    signers.set(made.address, made.signer)
    return made
  }
  const bystander = local.keys.guardian
  signers.set(bystander.address, bystander.signer)

  const build = async (
    instructions: TransactionInstruction[],
    feePayer: Address = bystander.address,
    tables: AddressLookupTableAccount[] = [],
  ) => {
    const { blockhash } = await connection.getLatestBlockhash()
    const message = new TransactionMessage({
      payerKey: key(feePayer),
      recentBlockhash: blockhash,
      instructions,
    }).compileToV0Message(tables)
    const transaction = new VersionedTransaction(message)
    for (const signer of message.staticAccountKeys.slice(0, message.header.numRequiredSignatures)) {
      await signers.get(signer.toBase58())?.signTransaction(transaction)
    }
    return transaction
  }

  /** Skips the preflight, so that a refused transaction really runs and stays in the history. */
  const land = async (transaction: VersionedTransaction) => {
    const signature = await connection.sendTransaction(transaction, { skipPreflight: true })
    const landed = await connection.getTransaction(signature, { maxSupportedTransactionVersion: 0 })
    assert(landed?.meta, 'the transaction did not land')
    const logs = landed.meta.logMessages ?? []
    const error = landed.meta.err ? nameFailure(landed.meta.err, logs) : undefined
    return { signature, slot: landed.slot, logs, error }
  }

  const sendAs = async (feePayer: Address, ...instructions: TransactionInstruction[]) => {
    const landed = await land(await build(instructions, feePayer))
    expect(landed.error, landed.logs.join('\n')).toBeUndefined()
    return landed
  }
  const send = (...instructions: TransactionInstruction[]) =>
    sendAs(bystander.address, ...instructions)

  /** Runs `act`, and demands that it changes no byte or lamport of these accounts. */
  const unchanged = async <Result>(addresses: Address[], act: () => Promise<Result>) => {
    const read = async () =>
      (await connection.getMultipleAccountsInfo(addresses.map(key))).map(
        (account) => account && `${account.lamports} ${account.data.toString('hex')}`,
      )
    const before = await read()
    const result = await act()
    expect(await read()).toEqual(before)
    return result
  }

  /** The error of a transaction, which must leave all that it could write as it was. */
  const refusal = async (...instructions: TransactionInstruction[]) => {
    const written = instructions.flatMap(({ keys }) => keys.filter((meta) => meta.isWritable))
    return unchanged(
      written.map(({ pubkey }) => pubkey),
      async () => {
        const { error } = await land(await build(instructions))
        assert(error, 'the transaction succeeded')
        return error
      },
    )
  }

  /** What the program's `check` answers: `Allow`, a deny reason or an error. */
  const decision = async (check: TransactionInstruction) => {
    const { error, logs } = await land(await build([check]))
    if (error) return error
    const returned = logs.find((line) => line.startsWith(`Program return: ${IDL.address} `))
    const [reason] = Buffer.from(returned?.split(' ').at(-1) ?? '', 'base64')
    assert(reason !== undefined, 'check returned nothing')
    return reason === 0 ? 'Allow' : errorName(IDL, 6000 + reason)
  }

  /** A payment and the program's `check` of it must agree. */
  const expectDenied = async (pay: TransactionInstruction, reason: string) => {
    expect(await refusal(pay)).toBe(reason)
    expect(await decision(asCheck(pay))).toBe(reason)
  }

  const lookupTable = async (addresses: Address[]) => {
    const authority = key(bystander.address)
    const [create, lookupTable] = AddressLookupTableProgram.createLookupTable({
      authority,
      payer: authority,
      recentSlot: (await connection.getSlot()) - 1,
    })
    const extension = { lookupTable, authority, payer: authority, addresses: addresses.map(key) }
    await send(create, AddressLookupTableProgram.extendLookupTable(extension))
    // An address can be looked up from the slot after the one that added it.
    await send(memo('next slot'))
    const { value } = await connection.getAddressLookupTable(lookupTable)
    assert(value)
    return value
  }

  const dataOf = async (address: Address) => {
    const account = await connection.getAccountInfo(key(address))
    assert(account, `there is no account ${address}`)
    return account.data
  }

  return {
    connection,
    bystander: bystander.address,
    party,
    build,
    land,
    send,
    sendAs,
    unchanged,
    refusal,
    decision,
    expectDenied,
    lookupTable,
    dataOf,
    lamports: (address: Address) => connection.getBalance(key(address)),
  }
}
