import { type AccountClient, AnchorProvider, type Idl, Program, Wallet } from '@coral-xyz/anchor'
import { base58 } from '@scure/base'
import { createKeyPairSignerFromBytes } from '@solana/kit'
import {
  createAssociatedTokenAccount,
  createAssociatedTokenAccountInstruction,
  createMint,
  getAccount,
  getAssociatedTokenAddressSync,
  mintTo,
  TOKEN_2022_PROGRAM_ID,
  TOKEN_PROGRAM_ID,
  transferChecked,
} from '@solana/spl-token'
import { Keypair, LAMPORTS_PER_SOL, type PublicKey } from '@solana/web3.js'
import type { PaymentRequirements } from '@x402/core/types'
import { SOLANA_DEVNET_CAIP2, toFacilitatorSvmSigner } from '@x402/svm'
import { ExactSvmScheme as ExactClient } from '@x402/svm/exact/client'
import { ExactSvmScheme as ExactFacilitator } from '@x402/svm/exact/facilitator'
import { assert, describe, expect, it, vi } from 'vitest'
import { type Harness, MEMO_PROGRAM, memo, newAddress, startHarness } from './testing/harness.js'

interface Token {
  mint: PublicKey
  source: PublicKey
  payee: PublicKey
  destination: PublicKey
}

/** Gives the payer ten tokens of six decimals, and a payee an empty account. */
async function createToken({ connection, payer }: Harness, program: PublicKey): Promise<Token> {
  const payee = newAddress()
  const mint = await createMint(connection, payer, payer.publicKey, null, 6, undefined, {}, program)
  const open = (owner: PublicKey): Promise<PublicKey> =>
    createAssociatedTokenAccount(connection, payer, mint, owner, {}, program)
  const source = await open(payer.publicKey)
  const destination = await open(payee)
  await mintTo(connection, payer, mint, source, payer, 10_000_000, [], {}, program)
  return { mint, source, payee, destination }
}

describe.for([
  { name: 'spl-token', program: TOKEN_PROGRAM_ID },
  { name: 'spl-token-2022', program: TOKEN_2022_PROGRAM_ID },
])('$name', ({ name, program }) => {
  it('transfers, and reads balances and the parsed transfer', async () => {
    const harness = await startHarness()
    const { connection, payer } = harness
    const { mint, source, payee, destination } = await createToken(harness, program)
    const signature = await transferChecked(
      connection,
      payer,
      source,
      mint,
      destination,
      payer,
      1_500_000,
      6,
      [],
      {},
      program,
    )

    const tokenAmount = { amount: '1500000', decimals: 6, uiAmount: 1.5, uiAmountString: '1.5' }
    expect((await getAccount(connection, source, undefined, program)).amount).toBe(8_500_000n)
    expect((await connection.getTokenAccountBalance(destination)).value).toEqual(tokenAmount)
    expect((await connection.getTokenSupply(mint)).value.uiAmountString).toBe('10')
    expect((await connection.getParsedTokenAccountsByOwner(payee, { mint })).value).toMatchObject([
      {
        pubkey: destination,
        account: { data: { program: name, parsed: { info: { tokenAmount } } } },
      },
    ])

    const parsed = await connection.getParsedTransaction(signature)
    const info = {
      destination: destination.toBase58(),
      authority: payer.publicKey.toBase58(),
      tokenAmount,
    }
    expect(parsed?.transaction.message.instructions).toMatchObject([
      { parsed: { type: 'transferChecked', info } },
    ])
    const balances = [parsed?.meta?.preTokenBalances, parsed?.meta?.postTokenBalances]
    const held = balances.map((list) => list?.find(({ owner }) => owner === payee.toBase58()))
    expect(held.map((balance) => balance?.uiTokenAmount.amount)).toEqual(['0', '1500000'])
  })

  it('reports inner instructions', async () => {
    const harness = await startHarness()
    const { connection, payer, sign } = harness
    const { mint } = await createToken(harness, program)
    const owner = newAddress()
    const account = getAssociatedTokenAddressSync(mint, owner, false, program)
    const transaction = await sign([
      memo('first'),
      createAssociatedTokenAccountInstruction(payer.publicKey, account, owner, mint, program),
    ])

    const { value } = await connection.simulateTransaction(transaction, { innerInstructions: true })
    const creation = expect.objectContaining({
      stackHeight: 2,
      parsed: expect.objectContaining({ type: 'createAccount' }),
    })
    const inner = [{ index: 1, instructions: expect.arrayContaining([creation]) }]
    expect(value.innerInstructions).toEqual(inner)
    const signature = await connection.sendTransaction(transaction)
    const parsed = await connection.getParsedTransaction(signature, {
      maxSupportedTransactionVersion: 0,
    })
    expect(parsed?.meta?.innerInstructions).toEqual(inner)
  })
})

describe('Anchor', () => {
  const metadata = { name: 'test', version: '0.0.0', spec: '0.1.0' }

  function connect({ connection, payer }: Harness, idl: Idl): Program {
    return new Program(idl, new AnchorProvider(connection, new Wallet(payer)))
  }

  it('calls, views and fetches', async () => {
    // Enough of the token program, described as if it were an Anchor program.
    const idl: Idl = {
      address: TOKEN_PROGRAM_ID.toBase58(),
      metadata,
      instructions: [
        {
          name: 'accountSize',
          discriminator: [21],
          accounts: [{ name: 'mint' }],
          args: [],
          returns: 'u64',
        },
        {
          name: 'dropAuthority',
          discriminator: [6, 0, 0],
          accounts: [
            { name: 'mint', writable: true },
            { name: 'authority', signer: true },
          ],
          args: [],
        },
      ],
      accounts: [{ name: 'openMint', discriminator: [1, 0, 0, 0] }],
      types: [
        {
          name: 'openMint',
          type: { kind: 'struct', fields: [{ name: 'authority', type: 'pubkey' }] },
        },
      ],
    }
    const harness = await startHarness()
    const authority = harness.payer.publicKey
    const { mint } = await createToken(harness, TOKEN_PROGRAM_ID)
    const program = connect(harness, idl)
    const { accountSize, dropAuthority } = program.methods
    const { openMint } = program.account as Record<string, AccountClient>
    assert(accountSize && dropAuthority && openMint)

    expect(String(await accountSize().accounts({ mint }).view())).toBe('165')
    expect(await openMint.fetch(mint)).toEqual({ authority })
    const filters = [{ memcmp: { offset: 4, bytes: base58.encode(authority.toBytes()) } }]
    expect(await openMint.all(filters)).toMatchObject([{ publicKey: mint }])
    await dropAuthority().accounts({ mint, authority }).rpc()
    expect(await openMint.all(filters)).toEqual([])
  })

  it('hears events', async () => {
    const harness = await startHarness()
    // The memo program logs its input, and Anchor reads any base64 log as an event.
    const program = connect(harness, {
      address: MEMO_PROGRAM.toBase58(),
      metadata,
      instructions: [],
      events: [{ name: 'paid', discriminator: [1, 2, 3] }],
      types: [{ name: 'paid', type: { kind: 'struct', fields: [{ name: 'count', type: 'u8' }] } }],
    })
    const onPaid = vi.fn()
    const listener = program.addEventListener('paid', onPaid)

    await vi.waitUntil(async () => {
      await harness.land(memo(Buffer.of(1, 2, 3, 7).toString('base64')))
      return onPaid.mock.calls.length > 0
    }, 60_000)
    expect(onPaid.mock.calls[0]?.[0]).toEqual({ count: 7 })
    await program.removeEventListener(listener)
  })
})

describe('x402', () => {
  it('settles an exact payment between the stock client and facilitator', async () => {
    const harness = await startHarness()
    const { node, connection, payer } = harness
    const { mint, payee, destination } = await createToken(harness, TOKEN_PROGRAM_ID)
    const feePayer = Keypair.generate()
    await connection.requestAirdrop(feePayer.publicKey, LAMPORTS_PER_SOL)

    const client = new ExactClient(await createKeyPairSignerFromBytes(payer.secretKey), {
      rpcUrl: node.url,
    })
    const facilitator = new ExactFacilitator(
      toFacilitatorSvmSigner(await createKeyPairSignerFromBytes(feePayer.secretKey), {
        defaultRpcUrl: node.url,
      }),
    )
    const accepted: PaymentRequirements = {
      scheme: 'exact',
      network: SOLANA_DEVNET_CAIP2,
      asset: mint.toBase58(),
      amount: '250000',
      payTo: payee.toBase58(),
      maxTimeoutSeconds: 60,
      extra: { feePayer: feePayer.publicKey.toBase58() },
    }
    const payment = { ...(await client.createPaymentPayload(2, accepted)), accepted }

    expect(await facilitator.verify(payment, accepted)).toMatchObject({ isValid: true })
    expect(await facilitator.settle(payment, accepted)).toMatchObject({ success: true })
    expect((await getAccount(connection, destination)).amount).toBe(250_000n)
  })
})
