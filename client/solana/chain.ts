import { randomInt } from 'node:crypto'
import type { TransactionInstruction } from '@solana/web3.js'
import { z } from 'zod'
import type { Action, Chain, Payload, SignedPayment, SignOptions } from '../chain/chain.js'
import { type NodeUrls, unlessOtherKind } from '../chain/endpoint.js'
import { canonicalPayment } from '../chain/payment.js'
import type { Relayer } from '../chain/relayer.js'
import { type Hex, toHex } from '../core/bytes.js'
import type { Decision } from '../core/decision.js'
import { InputError, NotFoundError } from '../core/errors.js'
import type { Funds, Grant, Payment, Tombstone, Totals } from '../core/grant.js'
import type { Receipt } from '../core/receipt.js'
import type { Reputation } from '../core/reputation.js'
import type { Terms } from '../core/terms.js'
import { SolanaAnchors } from './anchors.js'
import { SolanaArchive } from './archive.js'
import { Draw } from './draw.js'
import { Instructions } from './instructions.js'
import { memoInstruction } from './memo.js'
import { SolanaNode } from './node.js'
import { MAX_PRIORITY_FEE } from './payloads.js'
import { gateIdl, grantAddress } from './program.js'
import { Reader } from './reader.js'
import { registryIdl, SolanaRegistry } from './registry.js'
import { SolanaRelayer } from './relayer.js'
import { readRecordIndex, recordInstruction } from './reputation.js'
import { encode, Sender } from './sender.js'
import { isSigned, solanaSigner } from './signatures.js'
import { readMint } from './token.js'
import { publicKey, type SolanaSigner } from './types.js'

// Compute unit limits, with room for Token-2022 and for an unlucky search for a bump.
const RELAYED_UNITS = 50_000
const MEMO_UNITS = 120_000
const ACTION_UNITS = 200_000

export interface SolanaOptions {
  /** The gate's program id, if it is not the one in the IDL. */
  readonly gate?: string
  /** The program id of the validation registry that this gate was built with. */
  readonly registry?: string
  /** The anchor registry's program id, if it is not the one in the IDL. */
  readonly anchors?: string
  /** Micro-lamports a compute unit, from 0, the default, to 50,000. */
  readonly priorityFee?: number
}

/**
 * The gate on the Solana cluster behind a JSON-RPC URL, or a list of them with fallbacks last.
 *
 * @throws NotFoundError if the gate is not deployed there.
 */
export async function connectSolana(
  url: NodeUrls,
  options: SolanaOptions = {},
): Promise<Chain<SolanaSigner, TransactionInstruction>> {
  const { priorityFee = 0 } = options
  if (!Number.isInteger(priorityFee) || priorityFee < 0 || priorityFee > MAX_PRIORITY_FEE) {
    throw new InputError(`the priority fee is a whole number from 0 to ${MAX_PRIORITY_FEE}`)
  }
  const node = new SolanaNode(url)
  const gate = publicKey(options.gate ?? gateIdl.address)
  const [genesis, program] = await unlessOtherKind(
    'a Solana',
    Promise.all([node.ask('getGenesisHash', [], z.string()), node.account(gate)]),
  )
  const network = `solana:${genesis.slice(0, 32)}`
  if (!program?.executable) throw new NotFoundError(`${network} has no gate program at ${gate}`)
  const registry = new SolanaRegistry(node, publicKey(options.registry ?? registryIdl.address))
  return new SolanaChain(new Reader(node, network, gate, registry), priorityFee, options.anchors)
}

class SolanaChain implements Chain<SolanaSigner, TransactionInstruction> {
  readonly network: string
  readonly gate: string
  readonly registry: SolanaRegistry
  readonly float: Draw
  readonly anchors: SolanaAnchors
  readonly archive: SolanaArchive
  readonly #instructions: Instructions
  readonly #sender: Sender

  constructor(
    private readonly reader: Reader,
    priorityFee: number,
    anchors?: string,
  ) {
    this.network = reader.network
    this.gate = reader.gate.toBase58()
    this.registry = reader.registry
    this.float = new Draw(reader, priorityFee)
    this.#instructions = new Instructions(reader)
    this.#sender = new Sender(reader, priorityFee)
    this.anchors = new SolanaAnchors(reader, this.#sender, anchors)
    this.archive = new SolanaArchive(reader)
  }

  addressOf(signer: SolanaSigner): string {
    return signer.publicKey.toBase58()
  }

  signerOf(secret: Uint8Array): SolanaSigner {
    return solanaSigner(secret)
  }

  grantId(terms: Terms): string {
    return grantAddress(this.reader.gate, terms).toBase58()
  }

  now(): Promise<number> {
    return this.reader.now()
  }

  async decimals(token: string): Promise<number> {
    return (await readMint(this.reader.node, publicKey(token))).decimals
  }

  funds(owner: string, token: string): Promise<Funds> {
    return this.reader.funds(owner, token)
  }

  grant(id: string): Promise<Grant | Tombstone> {
    return this.reader.grant(id)
  }

  grantsOf(owner: string): Promise<string[]> {
    return this.reader.grantsOf(owner)
  }

  reputation(rater: string, payee: string): Promise<Reputation> {
    return this.reader.reputation(rater, payee)
  }

  recordIndex(rater: string, receipt: Receipt): Promise<number | undefined> {
    return readRecordIndex(this.reader.node, this.reader.gate, rater, receipt)
  }

  check(payment: Payment): Promise<Decision> {
    return this.reader.check(payment)
  }

  receipts(grant: string, after?: Totals): Promise<Receipt[]> {
    return this.reader.receipts(grant, after)
  }

  async prepare(
    actor: string,
    action: Action,
    { payer = actor } = {},
  ): Promise<TransactionInstruction[]> {
    return this.#instructions.of(publicKey(actor), action, publicKey(payer))
  }

  async execute(signer: SolanaSigner, action: Action): Promise<string> {
    const instructions = await this.prepare(this.addressOf(signer), action)
    // A pause repeated within one blockhash must not be dropped as a duplicate of the first.
    const units = ACTION_UNITS + randomInt(100_000)
    const { transaction } = await this.#sender.build(signer.publicKey, units, instructions)
    return this.#sender.send(await signer.signTransaction(transaction))
  }

  async signPayment(
    agent: SolanaSigner,
    given: Payment,
    { feePayer, memo, rater }: SignOptions = {},
  ): Promise<SignedPayment> {
    const payment = canonicalPayment(this.network, given)
    const instructions = [await this.#instructions.pay(agent.publicKey, payment)]
    if (rater !== undefined)
      instructions.push(
        recordInstruction(this.reader.gate, publicKey(rater), publicKey(payment.payee)),
      )
    if (memo !== undefined) instructions.push(memoInstruction(memo))
    const units = memo === undefined ? RELAYED_UNITS : RELAYED_UNITS + MEMO_UNITS
    return { payment, ...(await this.#signForRelayer(agent, feePayer, units, instructions)) }
  }

  async signRevocation(
    signer: SolanaSigner,
    grant: string,
    { feePayer }: SignOptions = {},
  ): Promise<Payload> {
    const instructions = await this.prepare(this.addressOf(signer), { type: 'revoke', grant })
    return (await this.#signForRelayer(signer, feePayer, RELAYED_UNITS, instructions)).payload
  }

  async signMessage(signer: SolanaSigner, text: string): Promise<Hex> {
    if (!signer.signMessage) throw new InputError('this wallet signs no messages')
    return toHex(await signer.signMessage(Buffer.from(text)))
  }

  async isSignedBy(address: string, text: string, signature: Hex): Promise<boolean> {
    return isSigned(Buffer.from(text), publicKey(address), Buffer.from(signature.slice(2), 'hex'))
  }

  async hasLapsed({ lapsesAt }: SignedPayment): Promise<boolean> {
    return (await this.reader.finalizedHeight()) >= lapsesAt
  }

  relayer(signer: SolanaSigner, rater?: SolanaSigner): Relayer {
    return new SolanaRelayer(this.reader, this.#sender, signer, rater)
  }

  async #signForRelayer(
    signer: SolanaSigner,
    feePayer: string | undefined,
    units: number,
    instructions: readonly TransactionInstruction[],
  ): Promise<Omit<SignedPayment, 'payment'>> {
    const payer = feePayer === undefined ? signer.publicKey : publicKey(feePayer)
    // Without a price, a limit buys nothing and costs 150 units itself.
    const limit = this.#sender.priorityFee > 0 ? units : undefined
    const { transaction, lastValidBlockHeight } = await this.#sender.build(
      payer,
      limit,
      instructions,
    )
    const payload = { transaction: encode(await signer.signTransaction(transaction)) }
    return { payload, lapsesAt: lastValidBlockHeight + 1 }
  }
}
