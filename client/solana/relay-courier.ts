import type { VersionedTransaction } from '@solana/web3.js'
import { z } from 'zod'
import type { RatingAction } from '../chain/registry.js'
import type {
  Courier,
  Delivery,
  Demand,
  Order,
  Purse,
  Quote,
  Revocation,
  SignedTransaction,
  Standing,
  Watch,
} from '../chain/relayer.js'
import { InputError, RefusedError } from '../core/errors.js'
import { exactOrder } from './exact.js'
import type { Opened } from './payloads.js'
import { gateIdl } from './program.js'
import { Standings } from './relay-standings.js'
import type { Relay, RelayCall } from './relay-types.js'
import { decode, SolanaWatch } from './relay-watch.js'
import { ratingInstruction } from './reputation.js'
import { encode, signatureOf } from './sender.js'

const RATING_UNITS = 100_000
/** What an account must keep to be exempt from rent, and the highest fee of one payment. */
const LEAST_LAMPORTS = 890_880 + 35_000

export class SolanaCourier implements Courier<RelayCall> {
  readonly #feePayer: string
  readonly #standings: Standings

  constructor(private readonly relay: Relay) {
    this.#feePayer = relay.signer.publicKey.toBase58()
    this.#standings = new Standings(relay.reader)
  }

  order(payload: unknown, demand: Demand): Order<RelayCall> {
    let opened: ReturnType<Relay['openPayment']>
    try {
      opened = this.relay.openPayment(payload)
    } catch (error) {
      const exact = exactOrder(this.relay, payload, demand)
      if (exact) return exact
      throw error
    }
    const { id, payment, memo, recorded } = opened
    return {
      key: id,
      claim: { payment, signed: { memo, recorded } },
      simulate: async () => ({ ...(await this.#relayed(opened)), recorded, grant: payment.grant }),
    }
  }

  revocation(payload: unknown): Revocation<RelayCall> {
    const opened = this.relay.openRevocation(payload)
    if (opened.call.accounts.length < 2)
      throw new InputError('invalid transaction: it names no grant')
    const grant = gateIdl.accountOf('revoke', opened.call, 'grant')
    return { key: opened.id, grant, simulate: () => this.#relayed(opened) }
  }

  async rating(action: RatingAction): Promise<RelayCall> {
    const { reader, sender, rater } = this.relay
    if (!rater) throw new InputError('this relayer has no rater')
    const instruction = await ratingInstruction(reader.node, reader.gate, rater.publicKey, action)
    const { transaction } = await sender.build(rater.publicKey, RATING_UNITS, [instruction])
    return this.#simulate(rater.publicKey.toBase58(), transaction)
  }

  standing(purse: Purse): Promise<Standing> {
    return this.#standings.read(purse)
  }

  pack(calls: readonly RelayCall[]): RelayCall[][] {
    return calls.map((call) => [call])
  }

  async checkGas(sender: string): Promise<void> {
    const params = [sender, { commitment: 'confirmed' }]
    const { value } = await this.relay.reader.node.ask(
      'getBalance',
      params,
      z.object({ value: z.number() }),
    )
    if (value < LEAST_LAMPORTS) throw new RefusedError('NoGas', `${sender} has too little SOL`)
  }

  async quote(): Promise<Quote<RelayCall>> {
    return { sign: ([call]) => this.#sign(call) }
  }

  async broadcast({ bytes }: SignedTransaction): Promise<void> {
    // It was simulated before it was signed. If a preflight refused it now, the payment would stay
    // pending until its blockhash expired, since the node has seen the bytes.
    const config = { skipPreflight: true, preflightCommitment: 'confirmed', encoding: 'base64' }
    await this.relay.reader.node.ask('sendTransaction', [bytes, config], z.string())
  }

  watch({ calls: [call], transactions: [signed] }: Delivery<RelayCall>): Watch {
    if (!call || !signed) throw new Error('a Solana delivery has one call and one transaction')
    return new SolanaWatch(this.relay, call, signed.hash)
  }

  #relayed({ transaction }: Opened): Promise<RelayCall> {
    return this.#simulate(this.#feePayer, transaction)
  }

  async #simulate(sender: string, transaction: VersionedTransaction): Promise<RelayCall> {
    const encoded = encode(transaction)
    return {
      sender,
      transaction: encoded,
      slot: await this.relay.sender.simulate(transaction, encoded),
    }
  }

  async #sign(call?: RelayCall): Promise<SignedTransaction> {
    if (!call) throw new Error('a Solana transaction has one call')
    const { signer, rater } = this.relay
    const byFeePayer = call.sender === this.#feePayer
    let transaction = decode(call.transaction)
    if (rater && (call.recorded || !byFeePayer))
      transaction = await rater.signTransaction(transaction)
    if (byFeePayer) transaction = await signer.signTransaction(transaction)
    return { hash: signatureOf(transaction), bytes: encode(transaction) }
  }
}
