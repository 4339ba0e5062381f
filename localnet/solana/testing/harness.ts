import {
  type AddressLookupTableAccount,
  Connection,
  Keypair,
  LAMPORTS_PER_SOL,
  PublicKey,
  SystemProgram,
  TransactionInstruction,
  TransactionMessage,
  VersionedTransaction,
} from '@solana/web3.js'
import { onTestFinished } from 'vitest'
import { type SolanaNode, type SolanaNodeOptions, startSolanaNode } from '../node.js'

export const START_TIME = 1_800_000_000
export const MEMO_PROGRAM = new PublicKey('MemoSq4gqABAXKb96qnH8TysNcWxMyWCqXgDLGmfcHr')

interface RpcResponse {
  result?: unknown
  error?: { code: number; message: string; data?: unknown }
}

export interface Harness {
  node: SolanaNode
  connection: Connection
  payer: Keypair
  clock: { time: number }
  post(body: string): Promise<Response>
  call(method: string, ...params: unknown[]): Promise<RpcResponse>
  sign(
    instructions: TransactionInstruction[],
    tables?: AddressLookupTableAccount[],
  ): Promise<VersionedTransaction>
  /** Signs and sends without preflight, so that a failing transaction lands too. */
  land(...instructions: TransactionInstruction[]): Promise<string>
}

/** A node of the current test's own, with a funded payer. */
export async function startHarness(programs: SolanaNodeOptions['programs'] = []): Promise<Harness> {
  const clock = { time: START_TIME }
  const node = await startSolanaNode({ now: () => clock.time, programs })
  onTestFinished(() => node.close())

  const connection = new Connection(node.url, 'confirmed')
  const payer = Keypair.generate()
  await connection.requestAirdrop(payer.publicKey, 100 * LAMPORTS_PER_SOL)

  const post: Harness['post'] = (body) =>
    fetch(node.url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })

  const call: Harness['call'] = async (method, ...params) => {
    const response = await post(JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }))
    return (await response.json()) as RpcResponse
  }

  const sign: Harness['sign'] = async (instructions, tables) => {
    const { blockhash: recentBlockhash } = await connection.getLatestBlockhash()
    const message = new TransactionMessage({
      payerKey: payer.publicKey,
      recentBlockhash,
      instructions,
    })
    const transaction = new VersionedTransaction(message.compileToV0Message(tables))
    transaction.sign([payer])
    return transaction
  }

  const land: Harness['land'] = async (...instructions) =>
    connection.sendTransaction(await sign(instructions), { skipPreflight: true })

  return { node, connection, payer, clock, post, call, sign, land }
}

export function newAddress(): PublicKey {
  return Keypair.generate().publicKey
}

export function memo(text: string, programId: PublicKey = MEMO_PROGRAM): TransactionInstruction {
  return new TransactionInstruction({ programId, keys: [], data: Buffer.from(text) })
}

export function transfer(from: Keypair, toPubkey: PublicKey, sol: number): TransactionInstruction {
  const lamports = sol * LAMPORTS_PER_SOL
  return SystemProgram.transfer({ fromPubkey: from.publicKey, toPubkey, lamports })
}
