import { createHash } from 'node:crypto'
import { BN, BorshCoder, type Idl } from '@coral-xyz/anchor'
import * as spl from '@solana/spl-token'
import {
  type AddressLookupTableAccount,
  AddressLookupTableProgram,
  Connection,
  PublicKey,
  SystemProgram,
  TransactionInstruction,
  TransactionMessage,
  VersionedTransaction,
} from '@solana/web3.js'
import { assert, expect, onTestFinished } from 'vitest'
import gateIdl from '../../artifacts/idl/gate.json' with { type: 'json' }
import fixtureIdl from '../../artifacts/idl/multisig_fixture.json' with { type: 'json' }
import {
  type Action,
  type Agent,
  draftGrant,
  type Payment,
  type Policy,
  type Reason,
} from '../../client/index.js'
import type { SolanaSigner } from '../../client/solana/index.js'
import type { Localnet } from '../../localnet/index.js'
import { startSolana } from '../../localnet/solana/backend.js'
import { loadProgram } from '../../localnet/solana/programs.js'
import { newKey, newParties, USDC } from '../support/localnet.js'

export const IDL = gateIdl as Idl
export const coder = new BorshCoder(IDL)

export const DAY = 86_400
export const MEMO = new PublicKey('MemoSq4gqABAXKb96qnH8TysNcWxMyWCqXgDLGmfcHr')

/** How Anchor refuses a tombstone or a delegate in a grant's place. */
export const NOT_A_GRANT = 'AccountDataTooSmall'

export type Address = string | PublicKey
export type Scene = Awaited<ReturnType<typeof newScene>>

/** Matchers for the client's errors. */
export const denied = (reason: Reason) => ({ code: 'denied', denial: { reason } })
export const refused = (reason: string) => ({ code: 'refused', reason })

export function key(address: Address): PublicKey {
  return new PublicKey(address)
}

export function sha256(bytes: Uint8Array): Buffer {
  return createHash('sha256').update(bytes).digest()
}

export function bn(value: bigint | number): BN {
  return new BN(value.toString())
}

export function memo(text: string): TransactionInstruction {
  return new TransactionInstruction({ programId: MEMO, keys: [], data: Buffer.from(text) })
}

export function lamportTransfer(from: Address, to: Address, lamports: number) {
  return SystemProgram.transfer({ fromPubkey: key(from), toPubkey: key(to), lamports })
}

function describeInstruction(name: string) {
  const described = IDL.instructions.find((candidate) => candidate.name === name)
  assert(described, `the IDL lacks ${name}`)
  return described
}

function accountNames({ data }: TransactionInstruction): string[] {
  const tag = [...data.subarray(0, 8)].join()
  const described = IDL.instructions.find(({ discriminator }) => discriminator.join() === tag)
  return described?.accounts.map(({ name }) => name) ?? []
}

function changeAccount(
  instruction: TransactionInstruction,
  name: string,
  change: { pubkey: PublicKey } | { isSigner: false },
): TransactionInstruction {
  const names = accountNames(instruction)
  expect(names).toContain(name)
  const keys = instruction.keys.map((meta, index) =>
    names[index] === name ? { ...meta, ...change } : meta,
  )
  return new TransactionInstruction({ ...instruction, keys })
}

/** A gate instruction with other addresses for some accounts, by their names in the IDL. */
export function swapped(instruction: TransactionInstruction, accounts: Record<string, Address>) {
  return Object.entries(accounts).reduce(
    (changed, [name, address]) => changeAccount(changed, name, { pubkey: key(address) }),
    instruction,
  )
}

export function unsigned(instruction: TransactionInstruction, account: string) {
  return changeAccount(instruction, account, { isSigner: false })
}

/** The program's `check` of the payment that `pay` would make. */
export function asCheck(pay: TransactionInstruction): TransactionInstruction {
  const { discriminator, accounts } = describeInstruction('check')
  const names = accountNames(pay)
  return new TransactionInstruction({
    programId: pay.programId,
    keys: accounts.map(({ name }) => {
      const meta = pay.keys[names.indexOf(name)]
      assert(meta, `pay lacks the account ${name}`)
      return { pubkey: meta.pubkey, isSigner: false, isWritable: false }
    }),
    data: Buffer.concat([Buffer.from(discriminator), pay.data.subarray(8)]),
  })
}

function errorName(code: number): string | undefined {
  return IDL.errors?.find((error) => error.code === code)?.name
}

const PROGRAM_NAMES: Record<string, string> = {
  [SystemProgram.programId.toBase58()]: 'system',
  [spl.TOKEN_PROGRAM_ID.toBase58()]: 'token',
  [spl.TOKEN_2022_PROGRAM_ID.toBase58()]: 'token',
}

/** `NotAuthorized` from the gate, or `token: 4` from the innermost program that failed. */
function nameFailure(err: unknown, logs: readonly string[], gate: string): string {
  const cause = (err as { InstructionError?: [number, string | { Custom: number }] })
    .InstructionError?.[1]
  const program = logs.map((line) => /^Program (\w+) failed/.exec(line)?.[1]).find(Boolean)
  assert(cause && program, `no program refused: ${JSON.stringify(err)}`)
  const code = typeof cause === 'string' ? cause : cause.Custom
  if (program !== gate) return `${PROGRAM_NAMES[program] ?? program}: ${code}`
  return (typeof code === 'number' && errorName(code)) || `${code}`
}

/** A scene on a node of its own, with accounts that the test may overwrite. */
export async function newForgeableScene(net: Localnet) {
  const { now } = net.clock
  const { node, ...backend } = await startSolana({ host: '127.0.0.1', port: 0, frozen: true, now })
  onTestFinished(backend.close)
  await backend.fund(net.solana.keys.guardian.address, { gas: true })

  type Stored = Parameters<typeof node.svm.setAccount>[0]
  const read = (address: Address) => {
    const account = node.svm.getAccount(`${address}` as Stored['address'])
    assert(account.exists)
    return { ...account, data: Buffer.from(account.data) }
  }
  const write = (address: Address, account: Stored, program: Address = account.programAddress) =>
    node.svm.setAccount({
      ...account,
      address: `${address}` as Stored['address'],
      programAddress: `${program}` as Stored['address'],
    })
  return { ...(await newScene({ ...net, solana: { ...net.solana, ...backend } })), read, write }
}

export interface MintOptions {
  /** Token-2022 by default. */
  readonly program?: PublicKey
  readonly extensions?: readonly spl.ExtensionType[]
  readonly initialize?: (mint: PublicKey, issuer: PublicKey) => TransactionInstruction[]
}

/**
 * New parties, and the means to send what the client never would. A raw transaction is signed by
 * whichever of the scene's keys it names as signers, and its fee is paid by a bystander.
 */
export async function newScene({ solana: local }: Localnet) {
  const parties = await newParties(local)
  const { chain, keys } = parties
  const connection = new Connection(local.url, 'confirmed')
  const signers = new Map<string, SolanaSigner>(
    Object.values(keys).map(({ address, signer }) => [address, signer]),
  )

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
    const error = landed.meta.err ? nameFailure(landed.meta.err, logs, chain.gate) : undefined
    return { signature, logs, error }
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
    const returned = logs.find((line) => line.startsWith(`Program return: ${chain.gate} `))
    const [reason] = Buffer.from(returned?.split(' ').at(-1) ?? '', 'base64')
    assert(reason !== undefined, 'check returned nothing')
    return reason === 0 ? 'Allow' : errorName(6000 + reason)
  }

  const instruction = async (actor: string, action: Action, payer?: string) => {
    const [only, ...more] = await chain.prepare(actor, action, { payer })
    assert(only && more.length === 0, 'the action is not one instruction')
    return only
  }

  /** A grant's file and its `create`, not yet sent. */
  const draft = async (
    changes?: Partial<Policy>,
    { owner = keys.owner.address, payer = owner }: { owner?: string; payer?: string } = {},
  ) => {
    const file = await draftGrant(chain, owner, await parties.policy(changes))
    return { file, create: await instruction(owner, { type: 'create', terms: file.terms }, payer) }
  }

  const request = (amount = USDC) => ({ payee: keys.payee.address, amount })
  const payInstruction = (agent: Agent<SolanaSigner>, payment: Partial<Payment> = {}) =>
    instruction(agent.grant.terms.agent, {
      type: 'pay',
      payments: [{ ...agent.payment({ ...request(), ...payment }), ...payment }],
    })

  const pda = (seed: string, bytes: Uint8Array) =>
    PublicKey.findProgramAddressSync([Buffer.from(seed), bytes], key(chain.gate))[0]

  const allocate = async (space: number, programId: PublicKey) => {
    const address = key((await party()).address)
    const create = SystemProgram.createAccount({
      fromPubkey: key(bystander.address),
      newAccountPubkey: address,
      lamports: await connection.getMinimumBalanceForRentExemption(space),
      space,
      programId,
    })
    return { address, create }
  }

  /** A token of 6 decimals. The owner holds 1,000 of it, and the payee has an account. */
  const newToken = async (options: MintOptions = {}) => {
    const { program = spl.TOKEN_2022_PROGRAM_ID, extensions = [], initialize } = options
    const issuer = key((await party()).address)
    const { address: mint, create } = await allocate(spl.getMintLen([...extensions]), program)
    const accountOf = (holder: Address) =>
      spl.getAssociatedTokenAddressSync(mint, key(holder), true, program)
    const open = (holder: Address) =>
      spl.createAssociatedTokenAccountInstruction(
        key(bystander.address),
        accountOf(holder),
        key(holder),
        mint,
        program,
      )
    const [source, destination] = [accountOf(keys.owner.address), accountOf(keys.payee.address)]
    await send(
      create,
      ...(initialize?.(mint, issuer) ?? []),
      spl.createInitializeMint2Instruction(mint, 6, issuer, issuer, program),
      open(keys.owner.address),
      open(keys.payee.address),
      spl.createMintToInstruction(mint, source, issuer, 1_000n * USDC, [], program),
    )
    const token = { address: mint.toBase58(), symbol: 'TEST', decimals: 6 }
    return { token, mint, program, issuer, source, destination }
  }

  /** A USDC account of `holder` that is not the associated one. */
  const spareAccount = async (holder: Address) => {
    const { address, create } = await allocate(spl.ACCOUNT_SIZE, spl.TOKEN_PROGRAM_ID)
    const mint = key(local.usdc.address)
    await send(create, spl.createInitializeAccount3Instruction(address, mint, key(holder)))
    return address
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

  /** A two-of-two multisig, whose vault signs what `execute` wraps. */
  const newMultisig = async (funding: Parameters<typeof newKey>[1] = {}) => {
    const programId = key(loadProgram('multisig_fixture').address)
    const [first, second] = [await party({ gas: true }), await party()]
    const members = [first, second].map(({ address }) => key(address))
    const seeds = [Buffer.from('vault'), ...members.map((member) => member.toBytes())]
    const [vault] = PublicKey.findProgramAddressSync(seeds, programId)
    await local.fund(vault.toBase58(), funding)
    const execute = (inner: TransactionInstruction, noise = 0) =>
      new TransactionInstruction({
        programId,
        keys: [
          ...members.map((pubkey) => ({ pubkey, isSigner: true, isWritable: false })),
          { pubkey: inner.programId, isSigner: false, isWritable: false },
          ...inner.keys.map((meta) =>
            meta.pubkey.equals(vault) ? { ...meta, isSigner: false } : meta,
          ),
        ],
        data: new BorshCoder(fixtureIdl as Idl).instruction.encode('execute', {
          noise,
          data: inner.data,
        }),
      })
    return { address: vault.toBase58(), member: first.address, execute }
  }

  return {
    ...parties,
    connection,
    usdc: local.usdc,
    party,
    build,
    land,
    send,
    sendAs,
    unchanged,
    refusal,
    decision,
    instruction,
    draft,
    request,
    payInstruction,
    newToken,
    spareAccount,
    lookupTable,
    newMultisig,
    grantAddressOf: (terms: Uint8Array) => pda('grant', sha256(terms)),
    delegateOf: (owner: Address) => pda('delegate', key(owner).toBytes()),
    usdcAccountOf: (holder: Address) =>
      spl.getAssociatedTokenAddressSync(key(local.usdc.address), key(holder), true),
    lamports: (address: Address) => connection.getBalance(key(address)),
  }
}
