import {
  AddressLookupTableProgram,
  ComputeBudgetProgram,
  Ed25519Program,
  Keypair,
  LAMPORTS_PER_SOL,
  type SignaturesForAddressOptions,
  sendAndConfirmTransaction,
  Transaction,
  type VersionedTransaction,
} from '@solana/web3.js'
import { assert, describe, expect, it } from 'vitest'
import { memo, newAddress, startHarness, transfer } from './testing/harness.js'

const VERSIONED = { maxSupportedTransactionVersion: 0 }
const BASE64 = { encoding: 'base64' }

function encode(transaction: VersionedTransaction): string {
  return Buffer.from(transaction.serialize()).toString('base64')
}

describe('sending', () => {
  it('confirms an airdrop and a legacy transfer, each in its own slot', async () => {
    const { connection } = await startHarness()
    const sender = Keypair.generate()
    const airdrop = await connection.requestAirdrop(sender.publicKey, 2 * LAMPORTS_PER_SOL)
    const { context } = await connection.confirmTransaction(airdrop, 'finalized')

    const transaction = new Transaction().add(transfer(sender, newAddress(), 1))
    const signature = await sendAndConfirmTransaction(connection, transaction, [sender])
    const landed = await connection.getTransaction(signature, VERSIONED)
    expect(landed?.slot).toBeGreaterThan(context.slot)
    expect(landed).toMatchObject({
      version: 'legacy',
      meta: { err: null, fee: 5000, preBalances: [2e9, 0, 1], postBalances: [1e9 - 5000, 1e9, 1] },
    })
  })

  it('refuses a failing transaction in preflight, and lands it without', async () => {
    const { connection, payer, call, sign } = await startHarness()
    const transaction = await sign([memo('first'), transfer(payer, newAddress(), 1000)])
    const err = { InstructionError: [1, { Custom: 1 }] }
    expect((await call('sendTransaction', encode(transaction), BASE64)).error).toMatchObject({
      code: -32002,
      message:
        'Transaction simulation failed: Error processing Instruction 1: custom program error: 0x1',
      data: { err, logs: expect.arrayContaining(['Program log: first']) },
    })

    const signature = await connection.sendTransaction(transaction, { skipPreflight: true })
    expect((await connection.getSignatureStatus(signature)).value).toMatchObject({ err })
    expect(await connection.getBalance(payer.publicKey)).toBe(100 * LAMPORTS_PER_SOL - 5000)
  })

  it('charges for a call to a program that does not exist', async () => {
    const { connection, payer, land } = await startHarness()
    const { value } = await connection.getSignatureStatus(await land(memo('', newAddress())))
    expect(value?.err).toBe('ProgramAccountNotFound')
    expect(await connection.getBalance(payer.publicKey)).toBe(100 * LAMPORTS_PER_SOL - 5000)
  })

  it('drops a transaction whose fee nobody can pay', async () => {
    const { connection } = await startHarness()
    const transaction = new Transaction().add(memo('free'))
    const signers = [Keypair.generate()]
    const signature = await connection.sendTransaction(transaction, signers, {
      skipPreflight: true,
    })
    expect((await connection.getSignatureStatus(signature)).value).toBeNull()
  })

  it('runs a message once', async () => {
    const { connection, payer, call, sign } = await startHarness()
    const recipient = newAddress()
    const transaction = await sign([transfer(payer, recipient, 1)])
    const signature = await connection.sendTransaction(transaction)

    const { error } = await call('sendTransaction', encode(transaction), BASE64)
    expect(error).toMatchObject({ code: -32002, data: { err: 'AlreadyProcessed' } })
    expect(await connection.sendTransaction(transaction, { skipPreflight: true })).toBe(signature)
    expect(await connection.getBalance(recipient)).toBe(LAMPORTS_PER_SOL)
  })

  it('checks signatures on send, and in simulation only when asked', async () => {
    const { connection, call, sign } = await startHarness()
    const transaction = await sign([memo('unsigned')])
    transaction.signatures = [new Uint8Array(64)]
    const text = encode(transaction)

    expect((await connection.simulateTransaction(transaction)).value.err).toBeNull()
    const verified = await call('simulateTransaction', text, { ...BASE64, sigVerify: true })
    expect(verified.error?.code).toBe(-32003)
    expect((await call('sendTransaction', text, BASE64)).error?.code).toBe(-32003)
    const signature = await connection.sendTransaction(transaction, { skipPreflight: true })
    expect((await connection.getSignatureStatus(signature)).value).toBeNull()
  })

  it('takes 1232 bytes and no more', async () => {
    const { call, sign } = await startHarness()
    const largest = (await sign([memo('x'.repeat(1060))])).serialize()
    expect(largest).toHaveLength(1232)
    const send = async (...parts: Uint8Array[]): Promise<number | undefined> =>
      (await call('sendTransaction', Buffer.concat(parts).toString('base64'), BASE64)).error?.code

    expect(await send(largest, Buffer.of(0))).toBe(-32602)
    expect(await send(largest.subarray(0, -1))).toBe(-32602)
    expect(await send(largest)).toBeUndefined()
  })

  it('refuses an instruction that points outside the accounts', async () => {
    const { call, sign } = await startHarness()
    const transaction = await sign([memo('stray')])
    transaction.message.compiledInstructions[0]?.accountKeyIndexes.push(9)
    expect((await call('sendTransaction', encode(transaction), BASE64)).error?.code).toBe(-32602)
  })

  it('quotes the fee that it then charges', async () => {
    const { connection, payer, sign } = await startHarness()
    const price = ComputeBudgetProgram.setComputeUnitPrice({ microLamports: 12_345 })
    const limit = ComputeBudgetProgram.setComputeUnitLimit({ units: 54_321 })
    const proof = Ed25519Program.createInstructionWithPrivateKey({
      privateKey: payer.secretKey,
      message: Buffer.from('signed'),
    })

    for (const instructions of [
      [price, memo('a')],
      [price, limit],
      [price, proof],
    ]) {
      const transaction = await sign(instructions)
      const quote = await connection.getFeeForMessage(transaction.message)
      const before = await connection.getBalance(payer.publicKey)
      await connection.sendTransaction(transaction)
      expect(before - (await connection.getBalance(payer.publicKey))).toBe(quote.value)
    }
  })

  it('truncates long logs', async () => {
    const { connection, land } = await startHarness()
    const signature = await land(...Array.from({ length: 60 }, () => memo('log')))
    const landed = await connection.getTransaction(signature, VERSIONED)
    expect(landed?.meta?.err).toBeNull()
    expect(landed?.meta?.logMessages).toContain('Log truncated')
  })

  it('loads addresses from a lookup table', async () => {
    const { node, connection, payer, call, sign } = await startHarness()
    const recipient = newAddress()
    const roles = { authority: payer.publicKey, payer: payer.publicKey }
    const recentSlot = await connection.getSlot()
    const [create, lookupTable] = AddressLookupTableProgram.createLookupTable({
      ...roles,
      recentSlot,
    })
    const extend = AddressLookupTableProgram.extendLookupTable({
      ...roles,
      lookupTable,
      addresses: [recipient],
    })
    await connection.sendTransaction(await sign([create, extend]))
    const { value: table } = await connection.getAddressLookupTable(lookupTable)
    assert(table)

    const signature = await connection.sendTransaction(
      await sign([transfer(payer, recipient, 1)], [table]),
    )
    const landed = await connection.getTransaction(signature, VERSIONED)
    expect(landed?.meta?.loadedAddresses).toEqual({ writable: [recipient], readonly: [] })
    const parsed = await connection.getParsedTransaction(signature, VERSIONED)
    expect(parsed?.transaction.message.accountKeys.at(-1)).toEqual({
      pubkey: recipient,
      signer: false,
      writable: true,
      source: 'lookupTable',
    })
    expect((await call('getTransaction', signature)).error?.code).toBe(-32015)

    const deactivate = AddressLookupTableProgram.deactivateLookupTable({ ...roles, lookupTable })
    await connection.sendTransaction(await sign([deactivate]))
    node.advanceSlots(513)
    const late = await sign([transfer(payer, recipient, 1)], [table])
    await expect(connection.sendTransaction(late)).rejects.toThrow("doesn't exist")
  })
})

describe('simulating', () => {
  it('replaces the blockhash, shows accounts and changes nothing', async () => {
    const { connection, payer, sign } = await startHarness()
    const recipient = newAddress()
    const transaction = await sign([transfer(payer, recipient, 1)])
    transaction.message.recentBlockhash = newAddress().toBase58()
    expect((await connection.simulateTransaction(transaction)).value.err).toBe('BlockhashNotFound')

    const { value } = await connection.simulateTransaction(transaction, {
      replaceRecentBlockhash: true,
      accounts: { encoding: 'base64', addresses: [recipient.toBase58(), newAddress().toBase58()] },
    })
    expect(value).toMatchObject({
      err: null,
      accounts: [{ lamports: LAMPORTS_PER_SOL }, null],
      replacementBlockhash: { blockhash: expect.any(String) },
    })
    expect(await connection.getBalance(recipient)).toBe(0)
  })
})

describe('history', () => {
  it('pages through the signatures of an address, newest first', async () => {
    const { connection, payer, land } = await startHarness()
    const first = await land(memo('one'))
    const second = await land(memo('two'))
    const third = await land(memo('three'))
    const page = async (options: SignaturesForAddressOptions): Promise<string[]> =>
      (await connection.getSignaturesForAddress(payer.publicKey, options)).map((s) => s.signature)

    expect(await page({ limit: 2 })).toEqual([third, second])
    expect(await page({ before: third, limit: 2 })).toEqual([second, first])
    expect(await page({ before: third, until: first })).toEqual([second])
    const [newest] = await connection.getSignaturesForAddress(payer.publicKey)
    expect(newest?.memo).toBe('[5] three')
  })

  it('returns the bytes that were sent', async () => {
    const { connection, call, sign } = await startHarness()
    const transaction = await sign([memo('bytes')])
    const signature = await connection.sendTransaction(transaction)
    const { result } = await call('getTransaction', signature, { ...VERSIONED, ...BASE64 })
    expect(result).toMatchObject({ version: 0, transaction: [encode(transaction), 'base64'] })
  })

  it('finds an old status only when asked to search', async () => {
    const { node, connection, land } = await startHarness()
    const signature = await land(memo('old'))
    node.advanceSlots(301)
    expect((await connection.getSignatureStatus(signature)).value).toBeNull()
    const found = await connection.getSignatureStatus(signature, { searchTransactionHistory: true })
    expect(found.value?.confirmationStatus).toBe('finalized')
  })
})
